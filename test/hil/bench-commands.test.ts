import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { defineSite } from '../../src/formats/site/site-file.js';
import { type StepDescription, testSwitch } from '../../src/hil/index.js';
import { toMeasurementsCsv } from '../../src/hil/reports/csv.js';
import { scratchFile } from '../support/scratch.js';
import { checkOf, failuresOf, runVirtually } from './support/virtual-run.js';

/** Routes chain 1 to port 2 of 3, and takes the steps. The bench's command `tool` is `words`. */
function runWith(words: string[], steps: StepDescription[], commandTimeoutMs = 30_000) {
  const site = defineSite({
    switches: [
      {
        id: 'main',
        lapseMs: 30_000,
        confirmTimeoutMs: 30_000,
        link: { type: 'emulator', timeoutMs: 30_000 },
      },
    ],
    panels: [{ id: 'north', horns: [15, 0, -15].map((feedAngleDeg) => ({ feedAngleDeg })) }],
    bench: { commands: { tool: words }, commandTimeoutMs },
  });
  return testSwitch({ site }, async (step) => {
    for (const each of [{ do: 'route', port: 2 } as const, ...steps]) await step(each);
  });
}

const script = (text: string, ...args: string[]) => ['sh', '-c', text, 'tool', ...args];
const loss = {
  do: 'measure',
  quantity: 'insertionLoss',
  command: 'tool',
  fromGhz: 27,
  toGhz: 29,
  atMostDb: 3,
} as const;

describe('RF figures', () => {
  it('come from a two-port file for each path, by frequency', async () => {
    const analyser = script(
      'case $2 in 2) a=-2.1 b=-3.4;; 1) a=-41 b=-50;; 3) a=-47 b=-38;; esac; ' +
        'printf "# MHz S DB R 50\\n27000 -18 0 $a 0 -99 0 -9 0\\n29000 -15 0 $b 0 -99 0 -9 0\\n" > $1',
      '{file}',
      '{port}',
    );
    const report = await runWith(analyser, [
      loss,
      { do: 'measure', quantity: 'isolation', command: 'tool', atLeastDb: 30 },
      { do: 'measure', quantity: 'returnLoss', command: 'tool', atLeastDb: 12 },
    ]);
    const valuesOf = (id: string) => checkOf(report, id).measurements.map(({ value }) => value);
    expect(['step/2', 'step/3', 'step/4'].map(valuesOf)).toEqual([
      [2.1, 3.4],
      [41, 38],
      [18, 15],
    ]);
    expect(failuresOf(report)).toEqual([
      'step/2: Insertion loss of chain 1 on port 2 is 3.4 dB at 29 GHz, and must be at most 3 dB.',
    ]);
  });

  it.each([
    ['writes nothing', () => ['true'], /wrote no file/],
    [
      'fails',
      () => script('echo no route to analyser >&2; exit 3'),
      /status 3. Its last error line was: no route to analyser/,
    ],
    ['does not exist', () => ['./no-such-program'], /could not start .*no such file/],
    [
      'writes an invalid file',
      () => script('echo hello > $1', '{file}'),
      /The file from tool: it has no option line/,
    ],
    [
      'misses the band',
      () => ['cp', scratchFile('a.s2p', '# GHz\n28 .1 0 .9 0 .9 0 .1 0\n'), '{file}'],
      /does not cover 27 to 29/,
    ],
    [
      'has one port',
      () => ['cp', scratchFile('a.s1p', '# GHz\n27 .1 0\n29 .1 0\n'), '{file}'],
      /needs its port 2/,
    ],
  ])('fail as not measured when the command %s', async (_what, words, says) => {
    const report = await runWith(words(), [loss]);
    expect(checkOf(report, 'step/2')).toMatchObject({ verdict: 'failed', measurements: [{ value: null }] });
    expect(failuresOf(report)[0]).toMatch(says);
  });

  it("show a dead contact that the board's read-back hides, and a lossy cable", async () => {
    const site = defineSite({
      switches: [{ id: 'main', chains: 1, link: { type: 'emulator', minimal: true } }],
      panels: [
        { id: 'north', horns: [{ feedAngleDeg: 15 }, { feedAngleDeg: 0 }, { feedAngleDeg: -15, lossDb: 3 }] },
      ],
    });
    const report = await runVirtually(
      [
        { do: 'fault', fault: { kind: 'dead_port', port: 1 } },
        {
          do: 'sweep',
          steps: [{ do: 'measure', quantity: 'insertionLoss', fromGhz: 28, toGhz: 28, atMostDb: 4 }],
        },
      ],
      { site },
    );
    expect(checkOf(report, 'step/2').measurements.map(({ value }) => value)).toEqual([45, 2.5, 5.5]);
    expect(report.verdict).toBe('failed');
  });
});

describe('a reading', () => {
  const reading = {
    do: 'measure',
    quantity: 'reading',
    command: 'tool',
    unit: 'mA',
    atLeast: 10,
    atMost: 20,
  } as const;

  it.each([
    ['12.5', 12.5, 'passed'],
    ['+2.10E+01 mA', 21, 'failed'],
    ['12 dB', null, 'failed'],
    ['', null, 'failed'],
  ])('of %j is %s, and has %s', async (printed, value, verdict) => {
    const report = await runWith(['echo', printed], [reading]);
    expect(checkOf(report, 'step/2')).toMatchObject({ verdict, measurements: [{ value, unit: 'mA' }] });
  });

  it('gets its arguments as they are, with no shell', async () => {
    const report = await runWith(['echo', '$(echo 15); {chain}'], [reading]);
    expect(failuresOf(report)[0]).toContain('"$(echo 15); 1"');
  });
});

it('ends a command that takes too long', async () => {
  const report = await runWith(['sleep', '60'], [{ do: 'run', command: 'tool' }], 50);
  expect(failuresOf(report)).toEqual(['step/2: The command tool did not end within 50 ms.']);
});

describe('a logged plan', () => {
  it('needs no limit, and gives the time, round and horn of the first number in a list', async () => {
    const reading = { do: 'measure', quantity: 'reading', command: 'tool', unit: 'dBm' } as const;
    const report = await runWith(script('echo -9.5E+01,+0.0E+00'), [
      { do: 'repeat', times: 2, steps: [reading] },
    ]);
    expect(report.verdict).toBe('passed');
    expect(parse(toMeasurementsCsv(report), { columns: true })).toMatchObject(
      ['1', '2'].map((round) => ({
        value: '-95',
        verdict: 'logged',
        time: expect.stringMatching(/^20\d\d-.*Z$/),
        round,
        horn: 'H2',
      })),
    );
  });

  it('fails on an overload', async () => {
    const reading = { do: 'measure', quantity: 'reading', command: 'tool', unit: 'dBm' } as const;
    expect(failuresOf(await runWith(script('echo 9.9E+37'), [reading]))).toEqual([
      expect.stringContaining('an overload'),
    ]);
  });
});

it("moves a two-port analyser's cable once for each port, and still measures every pair", async () => {
  const cables = scratchFile('cables', '');
  // The loss is the number of this call, which shows whose file each figure came from.
  const analyser = script(
    'echo $2 >> $3; printf "# GHz S DB R 50\\n28 -18 0 -$(wc -l < $3) 0 -99 0 -9 0\\n" > $1',
    ...['{file}', '{port}', cables],
  );
  const steps = (['insertionLoss', 'isolation'] as const).map((quantity) => ({
    do: 'measure' as const,
    quantity,
    command: 'tool',
  }));
  const { measurements } = checkOf(await runWith(analyser, [{ do: 'sweep', chains: [1], steps }]), 'step/2');
  const ports = [1, 2, 3];
  expect(readFileSync(cables, 'utf8').trim().split('\n').map(Number)).toEqual(
    ports.flatMap((port) => Array(3).fill(port)),
  );
  const callOf = (cabled: number, routed: number) => 3 * (cabled - 1) + routed;
  expect(measurements.map(({ value }) => value)).toEqual(
    ports.flatMap((port) => [callOf(port, port), callOf(port === 1 ? 2 : 1, port)]),
  );
});
