import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, it, onTestFinished } from 'vitest';
import { defineScenario } from '../../../simulator/radio/scenario.js';
import { mean } from '../../../src/common/numbers.js';
import { packageFile } from '../../../src/common/package-files.js';
import { beamView } from '../../../src/controller/site-view.js';
import { Policy, splitCommand } from '../../../src/lab/trials/policy.js';
import { simulate } from '../../../src/lab/simulate/simulate.js';
import { run, runLensbeam } from '../../support/processes.js';
import { scratchFile, scratchFolder } from '../../support/scratch.js';
import { startService } from '../../support/service.js';
import { lacks, toolPath } from '../../support/tools.js';

const CAR = {
  id: 'car',
  speedMps: 15,
  path: [
    { eastM: -30, northM: 50 },
    { eastM: 40, northM: 50 },
  ],
  reports: { latencyMs: 70 },
};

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
  it('scores just as the built-in rule that it copies, however long it thinks', async () => {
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
    [`() => ({ horn: 'H9' })`, 'chose `H9`, which is no horn'],
    [`() => ({ horn: 4 })`, 'an id in quotes'],
    [`() => ({ error: 'no model' })`, 'no model'],
    [`() => process.exit(3)`, 'ended with status 3'],
  ])('ends the run if it is %s', async (answer, message) => {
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

describe.skipIf(lacks('python'))('the example policy', () => {
  const example = packageFile('examples/policy.py');

  it('is scored, and the trace adds up to each score', async () => {
    const trace = join(scratchFolder(), 'steps.csv');
    const scenario = scratchFile('cell.yaml', {
      durationS: 4,
      users: [CAR, { id: 'behind', path: [{ eastM: 0, northM: -50 }] }],
    });
    const policy = `"${toolPath('python')}" "${example}"`;
    const { stdout } = await runLensbeam([
      'simulate',
      scenario,
      '--json',
      '--policy',
      policy,
      '--trace',
      trace,
    ]);
    const { results } = JSON.parse(stdout);
    const rows: any[] = parse(readFileSync(trace), { columns: true });
    expect(Object.keys(rows[0]).join()).toBe('timeMs,name,user,eastM,northM,horn,bestHorn,lossDb');
    expect(rows).toHaveLength(200 * 6 * 2);
    expect(results.at(-1)).toMatchObject({ name: 'policy', meanLossDb: expect.closeTo(0.5, 0) });
    for (const { name, meanLossDb } of results) {
      const counted = rows.filter((row) => row.name === name && row.lossDb !== '');
      expect(mean(counted.map((row) => Number(row.lossDb)))).toBeCloseTo(meanLossDb, 2);
    }
  });

  it('steers a running controller', async () => {
    const { url, station } = await startService();
    const env = { LENSBEAM_URL: url, PYTHONPATH: packageFile('src/python') };
    const { stdout } = await run(toolPath('python')!, [example, 'steer'], { env });
    expect([...new Set(stdout.match(/H\d served/g))]).toHaveLength(7);
    expect(station.switches()[0]!.chains.map(({ horn }) => horn)).toContain('H7');
  });
});
