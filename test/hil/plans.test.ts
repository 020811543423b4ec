import { describe, expect, it } from 'vitest';
import { VirtualClock } from '../../src/common/virtual-clock.js';
import { defineSite } from '../../src/formats/site/site-file.js';
import { testSwitch } from '../../src/hil/index.js';
import { loadPlan } from '../../src/hil/plan/plan-file.js';
import { Run } from '../../src/hil/run-plan.js';
import { PLAIN_KINDS, PLAIN_SWITCHES, plainSite } from '../support/plain-switches.js';
import { scratchFile } from '../support/scratch.js';
import { SENSORS, TestBoard } from './support/test-board.js';
import { checkOf, failuresOf, onLink, runVirtually } from './support/virtual-run.js';

const siteWith = (link: object) =>
  defineSite({ switches: [{ id: 'main', link: { type: 'emulator', ...link } }], panels: [{ id: 'north' }] });

const stuck = { do: 'fault', fault: { kind: 'stuck', chain: 1 } };

describe('the shipped plans', () => {
  it.each(['acceptance', 'switching-time', 'rf'])('%s passes on the built-in emulator', async (name) => {
    const report = await runVirtually(name, { site: siteWith({ settleMs: 20 }) });
    expect(failuresOf(report)).toEqual([]);
    expect(report.plan).toBe(name);
    expect(checkOf(report, name === 'acceptance' ? 'step/3' : 'step/1').measurements.length).toBeGreaterThan(
      50,
    );
  });

  it('endurance closes each crosspoint 500 times', async () => {
    const clock = new VirtualClock();
    let closeCount = 0;
    const board = new TestBoard(clock, { chains: 1, ports: 2, breakMs: 0, makeMs: 0 });
    board.landing = (_, port) => ((closeCount += Number(port === 2)), port);
    expect(failuresOf(await runVirtually('endurance', onLink(board, clock, 'mbap')))).toEqual([]);
    expect(closeCount).toBeGreaterThanOrEqual(500);
  });

  it('switching-time fails a slow switch, with the time that it took', async () => {
    const report = await runVirtually('switching-time', { site: siteWith({ settleMs: 140 }) });
    expect(failuresOf(report)[0]).toMatch(/chain 1 on port \d is 14\d ms, and must be at most 100 ms/);
  });

  it('acceptance fails a board that keeps its routes through a power cycle', async () => {
    const site = {
      ...siteWith({}),
      bench: { commands: { 'power-cycle': ['true'] }, commandTimeoutMs: 30_000 },
    };
    const report = await testSwitch({ site }, async (step) => {
      await step({ do: 'conformance', only: ['power-up/after-cycle'], powerCycle: 'power-cycle' });
    });
    expect(failuresOf(report)).toEqual([expect.stringMatching(/After power-up 0x0200 reads \d+, not 0/)]);
  });
});

describe.each(PLAIN_KINDS)('on %s', (kind) => {
  const site = plainSite(PLAIN_SWITCHES[kind]);

  it('runs the checks that need no registers, and skips the others with the reason', async () => {
    const steps = [
      { do: 'conformance' },
      {
        do: 'sweep',
        steps: [
          { do: 'measure', quantity: 'switchingTime', atMostMs: 200 },
          { do: 'measure', quantity: 'insertionLoss', atMostDb: 4 },
        ],
      },
      { do: 'move-users', forMs: 2000 },
    ];
    const report = await runVirtually(steps, { site });
    expect(failuresOf(report)).toEqual([]);
    expect(report.checks.filter(({ verdict }) => verdict === 'passed').map(({ id }) => id)).toEqual([
      ...['routing/crosspoints', 'routing/untouched', 'routing/exchange', 'routing/pairs'],
      ...['step/2', 'step/3', 'teardown/off'],
    ]);
    expect(checkOf(report, 'sequence/range').detail).toMatch(/driver does not use the board's registers/);
  });
});

it('finds a dead crosspoint of a relay module with indicators', async () => {
  const site = plainSite(PLAIN_SWITCHES['one-hot relays with indicators']);
  const steps = [{ do: 'fault', fault: { kind: 'dead_port', chain: 2, port: 3 } }, { do: 'conformance' }];
  expect(failuresOf(await runVirtually(steps, { site }))).toEqual([
    'routing/crosspoints: Chain 2 was sent to port 3, but reads off.',
  ]);
});

describe('the closed loop', () => {
  it('serves moving users on every horn', async () => {
    const report = await runVirtually([{ do: 'move-users' }], { site: siteWith({ settleMs: 20 }) });
    expect(checkOf(report, 'step/1')).toMatchObject({
      verdict: 'passed',
      detail: '82 reports served on 7 horns',
    });
  });

  it('fails when the board sticks, though the controller works around it', async () => {
    const sticksLater = { do: 'fault', fault: { kind: 'stuck', chain: 1, afterMs: 500 } };
    const report = await runVirtually([sticksLater, { do: 'move-users', users: 1 }]);
    expect(failuresOf(report)).toEqual([expect.stringMatching(/^step\/2: .*(wrong_port|set_aside)/)]);
  });

  it('fails when the right horn comes too late', async () => {
    const report = await runVirtually([{ do: 'move-users', withinMs: 50 }], {
      site: siteWith({ settleMs: 80 }),
    });
    expect(failuresOf(report)).toEqual([expect.stringMatching(/Time to answer is 8\d ms/)]);
  });

  it('passes on a line that loses replies', async () => {
    const lossy = { do: 'fault', fault: { kind: 'lost_reply', rate: 0.05 } };
    expect(failuresOf(await runVirtually([lossy, { do: 'move-users' }]))).toEqual([]);
  });

  it('sizes the built-in panel to a board that was given by its link alone', async () => {
    const clock = new VirtualClock();
    const board = new TestBoard(clock, { chains: 3, ports: 4, capabilities: SENSORS });
    const report = await runVirtually([{ do: 'move-users' }], onLink(board, clock, 'rtu'));
    expect(checkOf(report, 'step/1').detail).toBe('123 reports served on 4 horns');
  });

  it('replays a track, and fails one that is never in coverage', async () => {
    const replay = (rows: string) => [
      { do: 'replay', track: scratchFile('track.csv', `time,eastM,northM\n${rows}`) },
    ];
    const report = await runVirtually(replay('0,-50,90\n1,0,100\n2,0,-100\n3,50,90\n'));
    expect(checkOf(report, 'step/1')).toMatchObject({
      verdict: 'passed',
      detail: '3 reports served on 3 horns',
    });
    expect(failuresOf(await runVirtually(replay('0,0,-100\n1,0,-90\n')))[0]).toMatch(/never|No user/);
  });
});

describe('steps', () => {
  it('routes by horn or port, and expects what was read back', async () => {
    const report = await runVirtually([
      { do: 'route', horn: 'H6' },
      { do: 'route', chain: 2, port: 1 },
      { do: 'expect', chain: 1, port: 6, forMs: 2000 },
      { do: 'route', chain: 2, port: 'off' },
      { do: 'expect', chain: 2, horn: 'H1' },
    ]);
    expect(failuresOf(report)).toEqual(['step/5: Chain 2 must be port 1 within 2000 ms, but reads off.']);
  });

  it('sees a restart, a silence, and the routes coming back', async () => {
    const report = await runVirtually([
      { do: 'route', port: 3 },
      { do: 'run', command: 'power-cycle' },
      { do: 'expect', alarm: 'restart' },
      { do: 'fault', fault: { kind: 'silent' } },
      { do: 'expect', state: 'unknown' },
      { do: 'clear-faults' },
      { do: 'expect', port: 3 },
      { do: 'expect', alarm: 'restart' },
    ]);
    expect(failuresOf(report)).toEqual([expect.stringMatching(/^step\/8: The alarm restart was not raised/)]);
  });

  it('skips what follows a failed step, but fails a measurement that was not taken', async () => {
    const report = await runVirtually([
      stuck,
      { do: 'route', port: 2 },
      { do: 'wait', forMs: 5 },
      { do: 'measure', quantity: 'switchingTime', atMostMs: 50 },
    ]);
    expect(report.checks.slice(2).map(({ verdict }) => verdict)).toEqual([
      'failed',
      'skipped',
      'failed',
      'passed',
    ]);
    expect(checkOf(report, 'step/4').measurements).toMatchObject([{ value: null, atMost: 50 }]);
  });

  it('fails a switching time with no move before it, and goes on', async () => {
    const report = await runVirtually([
      { do: 'measure', quantity: 'switchingTime', atMostMs: 50 },
      { do: 'wait', forMs: 1 },
    ]);
    expect(failuresOf(report)).toEqual([expect.stringMatching(/was not measured/)]);
    expect(checkOf(report, 'step/2').verdict).toBe('passed');
  });

  it('sweeps past a dead crosspoint, and maps it', async () => {
    const report = await runVirtually([
      { do: 'fault', fault: { kind: 'dead_port', chain: 1, port: 2 } },
      { do: 'sweep' },
    ]);
    expect(report.crosspoints).toHaveLength(14);
    expect(report.crosspoints.filter(({ verdict }) => verdict === 'failed')).toMatchObject([
      { chain: 1, port: 2 },
    ]);
  });

  it('repeats for a time', async () => {
    const report = await runVirtually([{ do: 'repeat', forMs: 1000, steps: [{ do: 'wait', forMs: 250 }] }]);
    expect(checkOf(report, 'step/1').detail).toBe('4 rounds');
  });

  it('takes the same random order from the same seed', async () => {
    const steps = [
      { do: 'sweep', order: 'random', steps: [{ do: 'measure', quantity: 'switchingTime', atMostMs: 9 }] },
    ];
    const orderOf = async (seed: number) =>
      checkOf(await runVirtually(steps, { seed }), 'step/1').measurements.map(({ port }) => port);
    expect(await orderOf(7)).toEqual(await orderOf(7));
    expect(await orderOf(7)).not.toEqual(await orderOf(8));
  });

  it.each([
    ['', 'passed'],
    ['no', 'failed'],
    [undefined, 'failed'],
  ])('takes the answer %j to a prompt as %s', async (line, verdict) => {
    const report = await runVirtually([{ do: 'prompt', text: 'Is the lamp lit?' }], {
      askOperator: async () => line,
    });
    expect(report.verdict).toBe(verdict);
  });
});

describe('a plan with errors', () => {
  const refusalOf = (text: string) => {
    const site = defineSite({ switches: [{ id: 'main', link: { type: 'tcp' } }], panels: [{ id: 'north' }] });
    const run = new Run({
      site,
      mayMove: async () => true,
      openLink: () => Promise.reject(new Error('The link was opened.')),
    });
    return run.execute(loadPlan(scratchFile('plan.yaml', text))).catch((error: Error) => error.message);
  };

  it('is refused with every error and its line, before the link is opened', async () => {
    const message = await refusalOf(`steps:
  - { do: route, horn: H9 }
  - { do: route, chain: 3, port: 1 }
  - { do: run, command: pdu }
  - do: sweep
    steps:
      - { do: measure, quantity: switchingTime, atMostDb: 3 }
  - { do: conformance, only: [refusals], thorogh: true }
  - { do: fault, fault: { kind: stuck } }
  - { do: replay, track: nowhere.gpx }
`);
    for (const expected of [
      /line 2: .*names no horn/,
      /line 3: .*last chain is 2/,
      /line 4: .*bench.commands/,
      /line 7: .*does not apply to switchingTime/,
      /line 8: .*Did you mean `refusal`/,
      /line 8: .*Did you mean `thorough`/,
      /line 9: .*--control/,
      /line 10: .*no such file/,
    ]) {
      expect(message).toMatch(expected);
    }
  });

  it('names the step that was meant', async () => {
    expect(await refusalOf('steps:\n  - do: rout\n')).toMatch(/line 2: .*Did you mean `route`/);
  });

  it('is refused when a step contains itself', async () => {
    expect(await refusalOf('steps:\n  - &a { do: repeat, times: 2, steps: [*a] }\n')).toMatch(
      /has .*mistake/,
    );
  });

  it('is refused, with nothing written, for a port that the board turns out not to have', async () => {
    const clock = new VirtualClock();
    const board = new TestBoard(clock, {});
    const steps = [
      { do: 'route', port: 1 },
      { do: 'route', port: 9 },
    ];
    await expect(runVirtually(steps, onLink(board, clock, 'mbap'))).rejects.toThrow(/last port is 8/);
    expect(board.counter).toBe(0);
  });

  it('suggests a shipped plan', () => {
    expect(() => loadPlan('aceptance')).toThrow(/Did you mean `acceptance`/);
  });
});

describe('a test written in TypeScript', () => {
  it('takes the same steps, and sees their results', async () => {
    const report = await testSwitch({ name: 'mine' }, async (step) => {
      await step({ do: 'route', horn: 'H2' });
      const [loss] = await step({
        do: 'measure',
        quantity: 'insertionLoss',
        fromGhz: 28,
        toGhz: 28,
        atMostDb: 3,
      });
      expect(loss?.measurements).toMatchObject([{ value: 2.5, unit: 'dB', chain: 1, port: 2 }]);
    });
    expect(report).toMatchObject({ verdict: 'passed', plan: 'mine' });
  });

  it('stops at an invalid step', async () => {
    const report = await testSwitch({}, async (step) => void (await step({ do: 'route', horn: 'H44' })));
    expect(report).toMatchObject({
      verdict: 'stopped',
      stopReason: expect.stringMatching(/Did you mean `H4`/),
    });
  });
});
