import { describe, expect, it, onTestFinished } from 'vitest';
import { defineScenario } from '../../../simulator/radio/scenario.js';
import { beamView } from '../../../src/controller/site-view.js';
import { Policy, splitCommand } from '../../../src/lab/trials/policy.js';
import { simulate } from '../../../src/lab/simulate/simulate.js';
import { CAR } from './car.js';

/** `answer` is the source of a function of the report and the beams. Each reply comes a little late. */
async function scoresWith(answer: string) {
  const scenario = defineScenario({ durationS: 5, users: [CAR] });
  const source = `let beams;
    require('readline').createInterface(process.stdin).on('line', (line) => {
      const request = JSON.parse(line);
      beams ??= request.beams;
      const reply = request.report && (${answer})(request.report, beams);
      setTimeout(() => console.log(JSON.stringify({ id: request.id, ...reply })), 2);
    });`;
  const policy = await Policy.start(
    [process.execPath, '-e', source],
    scenario.site.beams.map(beamView),
    () => {},
  );
  onTestFinished(() => policy.close());
  const cards = await simulate(scenario, 1, undefined, { policy, only: ['nearest'] });
  return cards.map((card) => card.score());
}

describe('a policy', () => {
  it('scores just as the built-in rule that it copies, however long it takes to reply', async () => {
    const [nearest, policy] = await scoresWith(`({ eastM, northM }, beams) => {
      const off = (beam) => Math.abs(Math.sin((beam.azimuthDeg * Math.PI) / 180) - eastM / Math.hypot(eastM, northM));
      return { horn: beams.toSorted((a, b) => off(a) - off(b))[0].horn };
    }`);
    expect(nearest!.switchCount).toBeGreaterThan(1);
    expect(policy).toEqual({ ...nearest, name: 'policy' });
  });

  it('leaves a user with no chain by answering null', async () => {
    const [, policy] = await scoresWith(`({ eastM }) => ({ horn: eastM < -15 ? 'H2' : null })`);
    expect(policy!.users[0]!.sharePercent).toBeGreaterThan(40);
    expect(policy!.users[0]!.sharePercent).toBeLessThan(75);
  });

  it.each([
    [`() => ({ horn: 'H9' })`, 'chose `H9`, which is not a horn'],
    [`() => ({ horn: 4 })`, 'an id in quotes'],
    [`() => ({ error: 'no model' })`, 'no model'],
    [`() => process.exit(3)`, 'ended with status 3'],
  ])('ends the run if it answers with %s', async (answer, message) => {
    await expect(scoresWith(answer)).rejects.toThrow(message);
  });

  it('is split at spaces outside quotes, with no shell', () => {
    expect(splitCommand(` py  "my dir/p.py" --name='it"s' C:\\x $HOME ""`)).toEqual([
      'py',
      'my dir/p.py',
      '--name=it"s',
      'C:\\x',
      '$HOME',
      '',
    ]);
    expect(() => splitCommand('py "p.py')).toThrow('never closed');
  });
});
