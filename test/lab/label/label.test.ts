import { readFileSync, realpathSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { range, sum } from '../../../src/common/numbers.js';
import { scheduleRequestSchema } from '../../../src/contract/schedule.js';
import { sweepRequestSchema } from '../../../src/contract/controls.js';
import { storedHistory } from '../../../src/lab/label/history-source.js';
import { label } from '../../../src/lab/label/label.js';
import { NEW_YEAR_MS, startRun } from '../../server/history/recording.js';
import { callLensbeam } from '../../support/commands.js';
import { PLAIN_SWITCHES, plainSiteFile, PROGRAM_SWITCH } from '../../support/plain-switches.js';
import { until } from '../../support/processes.js';
import { scratchFile, scratchFolder } from '../../support/scratch.js';
import { startService } from '../../support/service.js';

const iso = (timeMs: number) => new Date(timeMs).toISOString();
const at = (offsetMs: number) => iso(NEW_YEAR_MS + offsetMs);

/** Writes a recording with ten samples a millisecond, unless `global` says otherwise. Its data file is sparse. */
function sigmf(sampleCount: number, captures: object[], global = {}, annotations: object[] = []) {
  const header = {
    'core:datatype': 'ci16_le',
    'core:sample_rate': 10_000,
    'core:version': '1.2.0',
    ...global,
  };
  const path = scratchFile('a.sigmf-meta', { global: header, captures, annotations });
  writeFileSync(path.replace(/meta$/, 'data'), '');
  truncateSync(path.replace(/meta$/, 'data'), 4 * sampleCount);
  return path;
}

const from = (offsetMs: number, start = 0) => ({ 'core:sample_start': start, 'core:datetime': at(offsetMs) });

async function labelled(path: string, folder: string, options = {}) {
  const out = join(dirname(path), path.endsWith('.csv') ? 'out.csv' : 'out.sigmf-meta');
  const result = await label(path, storedHistory(folder), { out, chain: 1, marginMs: 2, ...options });
  const text = readFileSync(out, 'utf8');
  const parts = (): [string, number, number][] =>
    JSON.parse(text).annotations.map((each: any) => [
      each['core:label'],
      each['core:sample_start'],
      each['core:sample_count'],
    ]);
  return { ...result, out, text, parts };
}

/** Off until 0.1 s, on H2 until 1.1 s, and on H5 until 2.1 s, each after a move of 2 ms. */
async function twoBeams() {
  const run = await startRun();
  for (const horn of ['H2', 'H5']) {
    await run.point(horn);
    await run.clock.advance(998);
  }
  await run.point('H1');
  await run.stop();
  return run.folder;
}

describe('a labelled sweep with a dwell of 100 ms', () => {
  /** The shares of a SigMF recording and of a table that get a horn, none of which may be wrong. */
  async function sharesOn(keys: any) {
    const link = { type: 'emulator', settleMs: 5, ...keys.link };
    const run = await startRun({ site: plainSiteFile({ ...keys, link }) });
    const { clock, emulator, station } = run;
    await clock.advance(2000);
    const startMs = clock.timeMs();
    const truth = [{ timeMs: startMs, port: emulator.contacts.portOf(1) }];
    emulator.contacts.onChange(([port]) => truth.push({ timeMs: clock.timeMs(), port: port! }));
    station.operator.startSweep(sweepRequestSchema.parse({ dwellMs: 100, rounds: 0 }));
    await clock.advance(3000);
    await run.stop();
    const hornAt = (timeMs: number) =>
      `H${truth.findLast((change) => change.timeMs <= timeMs)!.port}`.replace('H0', 'off');

    const { parts } = await labelled(sigmf(28_000, [from(startMs - NEW_YEAR_MS)]), run.folder);
    // The true horn changes only when the contacts move, so checking those times covers every sample of a label.
    const isRight = ([horn, start, count]: [string, number, number]) => {
      const [firstMs, lastMs] = [startMs + start / 10, startMs + (start + count - 1) / 10];
      const movesMs = truth
        .map(({ timeMs }) => timeMs)
        .filter((timeMs) => timeMs > firstMs && timeMs <= lastMs);
      return [firstMs, ...movesMs].every((timeMs) => hornAt(timeMs) === horn);
    };
    expect(parts().filter((part) => !isRight(part))).toEqual([]);
    const onHornCount = sum(parts().map(([horn, , count]) => (horn === 'off' ? 0 : count)));
    const csv = scratchFile(
      'a.csv',
      ['timeMs,power', ...range(0, 2799).map((ms) => `${startMs + ms},-70`)].join('\n'),
    );
    const rows = parse<any>((await labelled(csv, run.folder)).text, { columns: true }).filter(
      ({ horn }) => horn,
    );
    expect(rows.filter(({ horn, timeMs }) => horn !== hornAt(Number(timeMs)))).toEqual([]);
    return [onHornCount / 28_000, rows.length / 2800];
  }

  it.each([
    ['a lensbeam board', {}],
    ['a minimal board', { link: { minimal: true } }],
    ['a program', { ...PROGRAM_SWITCH, settleMs: 5 }],
    ...Object.entries(PLAIN_SWITCHES).map(([kind, keys]) => [kind, { ...keys, settleMs: 5 }] as const),
  ])('has no wrong sample, and four fifths labelled, on %s that settles in 5 ms', async (_, keys) => {
    expect(Math.min(...(await sharesOn(keys)))).toBeGreaterThanOrEqual(0.8);
  });

  // Nothing is confirmed while a switch settles, so 30 ms for each move put four fifths out of reach.
  it.each([
    ['Mini-Circuits', 30],
    ['one-hot relays with indicators', 60],
  ] as const)('loses only the margins and the default settleMs on %s', async (kind, moveMs) => {
    expect(Math.min(...(await sharesOn(PLAIN_SWITCHES[kind])))).toBeGreaterThan(95 / (100 + moveMs));
  });
});

describe('a SigMF recording', () => {
  it("is labelled capture by capture, in order with the user's own annotations", async () => {
    const captures = [
      from(1000, 500),
      { 'core:sample_start': 2500, 'core:global_index': 5500 },
      { 'core:sample_start': 3500 },
      from(500, 4500),
    ];
    const own = { 'core:sample_start': 3000, 'core:sample_count': 5, 'core:label': 'mine', 'my:ns': 'LONG' };
    const path = sigmf(5000, captures, { 'core:offset': 500 }, [own]);
    writeFileSync(path, readFileSync(path, 'utf8').replace('"LONG"', '1767225600123456789'));
    const folder = await twoBeams();
    const { parts, text, out, tally } = await labelled(path, folder);
    expect(parts()).toEqual([
      ['H2', 500, 981],
      ['H5', 1540, 960],
      ['H5', 2500, 1000],
      ['mine', 3000, 5],
      ['H2', 4500, 1000],
    ]);
    expect(tally).toEqual({ connected: 3941, off: 0, scheduled: 0, unknown: 1059 });
    expect(text).toContain('"my:ns": 1767225600123456789');
    expect(realpathSync(out.replace(/meta$/, 'data'))).toBe(realpathSync(path.replace(/meta$/, 'data')));
    const again = join(scratchFolder(), 'again.sigmf-meta');
    await label(out, storedHistory(folder), { out: again, chain: 1, marginMs: 2 });
    expect(readFileSync(again, 'utf8')).toBe(text);
  });

  it('may be far larger than memory, and is never overwritten', async () => {
    const [path, folder] = [sigmf(2e10, [from(200)], { 'core:sample_rate': 4e10 }), await twoBeams()];
    expect((await labelled(path, folder)).parts()).toEqual([['H2', 0, 2e10]]);
    for (const out of [path, path.replace(/meta$/, 'data'), join(folder, 'history.sqlite')])
      await expect(labelled(path, folder, { out })).rejects.toThrow('Will not overwrite');
  });

  it("has a schedule's time marked as that", async () => {
    const run = await startRun();
    const steps = ['H1', 'H2'].map((horn) => ({ horns: [horn, null], durationUs: 1_000_000 }));
    await run.clock.run(
      run.station.startSchedule('main', scheduleRequestSchema.parse({ advance: 'timer', steps })),
    );
    await run.clock.advance(3000);
    await run.stop();
    expect((await labelled(sigmf(10_000, [from(500)]), run.folder)).parts()).toEqual([
      ['schedule', 0, 10_000],
    ]);
  });
});

describe('a table', () => {
  it('keeps its lines and its dialect', async () => {
    const lines = [
      '# Meter 3',
      'Zeit;horn;Bemerkung',
      '01.01.2026 00:00:00,500;-70,5;"a;\nb"',
      '# pause',
      '01.01.2026 00:00:01,101;-71',
      '01.01.2026 00:00:01,500;-72;c;',
      '01.01.2026 00:00:00,050;;',
    ];
    const path = scratchFile('a.csv', Buffer.from(`\ufeff${lines.join('\r\n')}`, 'utf16le'));
    expect((await labelled(path, await twoBeams())).text.split('\n')).toEqual([
      '# Meter 3',
      'Zeit;horn;Bemerkung;horn2;chain2;chainState2',
      '01.01.2026 00:00:00,500;-70,5;"a;',
      'b";H2;1;connected',
      '# pause',
      '01.01.2026 00:00:01,101;-71;;;1;unknown',
      '01.01.2026 00:00:01,500;-72;c;H5;1;connected',
      '01.01.2026 00:00:00,050;;;;1;off',
      '',
    ]);
  });

  it('has no label at times that the clock showed twice', async () => {
    const run = await startRun();
    await run.point('H2');
    await run.clock.advance(5000);
    run.clock.setTime(NEW_YEAR_MS + 3000);
    await run.point('H5');
    await run.clock.advance(5000);
    await run.stop();
    const path = scratchFile(
      'a.csv',
      `time\n${[1000.5, 3500, 4900, 6000].map((ms) => (NEW_YEAR_MS + ms) / 1000).join('\n')}`,
    );
    const { text, notes } = await labelled(path, run.folder);
    expect(parse<any>(text, { columns: true }).map(({ horn }) => horn)).toEqual(['H2', '', '', 'H5']);
    expect(notes.join()).toContain('clock was set by -21');
    expect((await labelled(sigmf(70_000, [from(500)]), run.folder)).parts()).toEqual([]);
  });
});

it('refuses a recording that has no times or lies outside the history, and gives both time spans', async () => {
  const folder = await twoBeams();
  for (const [path, span] of [
    [sigmf(10_000, [from(60_000)]), 'from 2026-01-01T00:01:00.000Z to 2026-01-01T00:01:00.999Z'],
    [sigmf(10_000, [{ 'core:sample_start': 0 }]), 'lasts 1 s, but no capture has a core:datetime'],
    [scratchFile('a.csv', 'time,power\n0,1\n9.5,1\n'), 'from 0 s to 9.5 s, with no date'],
    [scratchFile('a.csv', 'i,q\n0,1\n9.5,1\n'), 'needs a column of times'],
  ] as const) {
    const { message } = await labelled(path, folder).catch((error) => error);
    expect(message).toContain(span);
    expect(message).toContain('The history has events from 2026-01-01T00:00:00.000Z to 2026-01-01T00:00:02');
  }
  const path = sigmf(100, [from(500)]);
  await expect(labelled(path, folder, { chain: undefined })).rejects.toThrow(/which chain .* --chain/);
  await expect(labelled(path, folder, { switch: 'mian' })).rejects.toThrow(/no switch mian.*main/);
  await expect(labelled(path, scratchFolder())).rejects.toThrow('there is none');
});

it('lensbeam label asks a running controller, and takes --columns', async () => {
  const { client, url } = await startService();
  await client.report({ user: 'ue', horn: 'H4', chain: 2 });
  await new Promise((resolve) => setTimeout(resolve, 50));
  const path = scratchFile(
    'a.csv',
    `power,when\n-70,${iso(Date.now() - 20)}\n-70,${iso(Date.now() + 3_600_000)}\n`,
  );
  await client.report({ user: 'ue', horn: 'H5', chain: 2 });
  await until(async () =>
    (await client.request<any>('GET', 'history/intervals')).intervals.some(({ horn }: any) => horn === 'H5'),
  );
  const args = [
    'label',
    path,
    '--url',
    url,
    '--chain',
    '2',
    '--columns',
    'time=when',
    '--out',
    `${path}.out`,
  ];
  expect((await callLensbeam(args)).stdout).toContain('Labelled 50% of 2 rows, by switch main, chain 2');
  expect(readFileSync(`${path}.out`, 'utf8')).toMatch(/Z,H4,2,connected\n.*Z,,2,unknown\n$/);
});
