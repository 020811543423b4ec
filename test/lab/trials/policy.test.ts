import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { splitCommand } from '../../../src/lab/trials/policy.js';
import { callLensbeam } from '../../support/commands.js';
import { jsonLines } from '../../support/processes.js';
import { scratchFile } from '../../support/scratch.js';
import { CAR } from './car.js';
import { policyArgs } from './scripted-policy.js';

const simulate = (args: string[], scenario: object = {}) =>
  callLensbeam(['simulate', scratchFile('cell.yaml', { durationS: 5, users: [CAR], ...scenario }), ...args]);

async function scoresWith(...answers: string[]) {
  const { stdout, stderr, status } = await simulate(['--json', ...policyArgs(...answers)]);
  if (status !== 0) throw new Error(stderr);
  return Object.fromEntries(JSON.parse(stdout).results.map((score: any) => [score.name, score]));
}

const NEAREST = `({ eastM, northM }, beams) => {
  const off = (beam) => Math.abs(Math.sin((beam.azimuthDeg * Math.PI) / 180) - eastM / Math.hypot(eastM, northM));
  return { horn: beams.toSorted((a, b) => off(a) - off(b))[0].horn };
}`;

describe('a policy', () => {
  it('scores just as the built-in rule that it copies, however long it takes to reply', async () => {
    const { nearest, policy, policy2, policy3 } = await scoresWith(
      NEAREST,
      `() => ({ horn: 'H1' })`,
      NEAREST,
    );
    expect(nearest!.switchCount).toBeGreaterThan(1);
    expect(policy).toEqual({ ...nearest, name: 'policy' });
    expect(policy2.switchCount).toBe(0);
    expect(policy3).toEqual({ ...nearest, name: 'policy3' });
  });

  it('leaves a user with no chain by answering null', async () => {
    const { policy } = await scoresWith(`({ eastM }) => ({ horn: eastM < -15 ? 'H2' : null })`);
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

  it('is told the present time, and the horn that a late bare level was heard on', async () => {
    const log = scratchFile('requests', '');
    // It moves to H4 after 0.5 s, and from there to H1 after 1 s.
    const answer = `(report, beams, request) => {
      require('fs').appendFileSync(${JSON.stringify(log)}, JSON.stringify(request) + '\\n');
      const elapsedMs = request.nowMs - (globalThis.firstMs ??= request.nowMs);
      return { horn: elapsedMs < 500 ? null : elapsedMs < 1000 ? 'H4' : 'H1' };
    }`;
    const user = { id: 'ue', path: [{ eastM: 0, northM: 80 }], reports: { form: 'level', latencyMs: 250 } };
    const site = scratchFile('site.yaml', {
      switches: [{ id: 'main', chains: 1, link: { type: 'emulator', settleMs: 100 } }],
      panels: [{ id: 'north', downtiltDeg: 3 }],
    });
    await simulate(policyArgs(answer), { durationS: 2, site, users: [user] });
    const requests = jsonLines(readFileSync(log, 'utf8'));
    expect(new Set(requests.map(({ nowMs, report }) => nowMs - report.timeMs))).toEqual(new Set([250]));
    const heard = requests.map(({ heardHorn }) => heardHorn ?? '-').join(' ');
    expect(heard).toBe('- - - - - - - - - H4 H4 H4 H4 - H1 H1 H1 H1');
    for (const { heardHorn, report } of requests) expect(report.rsrpDbm > -85).toBe(heardHorn === 'H4');
  });

  it.each([
    [
      'cannot start',
      () => ['--policy', 'no-such-program'],
      /^policy2 \(`no-such-program`\) failed. Cannot start/m,
    ],
    ['ends', () => policyArgs('() => process.exit(3)'), /^policy2 \(`.*`\) ended with status 3/m],
    ['names no horn', () => policyArgs(`() => ({ horn: 'H9' })`), /^policy2 \(`.*`\) chose `H9`/m],
  ])('is named if it is the second and %s, and the first is stopped', async (_, second, message) => {
    // The timer keeps the first policy running after its input has closed.
    const stubborn = `(console.error('pid', process.pid), setInterval(() => {}, 1000), () => ({ horn: 'H4' }))`;
    const { status, stdout, stderr } = await simulate([...policyArgs(stubborn), ...second()]);
    expect({ status, stdout, stderr }).toEqual({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
    const pid = Number(/^policy: pid (\d+)/m.exec(stderr)![1]);
    expect(() => process.kill(pid, 0)).toThrow('ESRCH');
  });

  it('is drawn beside the others, with its command as text', async () => {
    const page = scratchFile('run.html', '');
    const [flag, command] = policyArgs(NEAREST);
    await simulate([flag!, command!, flag!, `${command} <b>`, '--html', page], { durationS: 1 });
    const html = readFileSync(page, 'utf8');
    expect(html.split('<figure').find((figure) => figure.includes('Every horn that'))).toMatch(
      /policy<.*policy2</s,
    );
    expect(html).toMatch(/policy2 is .* &#60;b&#62;/);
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

it.each([
  ['simulate', 'street', '--seed'],
  ['simulate', 'street', '--config'],
  ['replay', 'track.csv', '--user'],
  ['replay', 'track.csv', '--sheet'],
])('%s %s refuses a second %s', async (command, input, flag) => {
  const { status, stderr } = await callLensbeam([command, input, flag, '1', flag, '2']);
  expect([status, stderr]).toEqual([2, expect.stringMatching(`${flag} .* only once`)]);
});
