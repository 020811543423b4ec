import { describe, expect, it } from 'vitest';
import { VirtualClock } from '../../src/common/virtual-clock.js';
import { toJunit } from '../../src/hil/reports/junit.js';
import { resultLines } from '../../src/hil/reports/terminal.js';
import { Trace } from '../../src/hil/trace.js';
import type { CheckFinding } from '../../src/lab/bench/check-failure.js';
import { PLAIN_SWITCHES, plainSite } from '../support/plain-switches.js';
import { DEAD_PORTS, runWithFaults } from './support/dead-ports.js';

const markedIn = ({ frames }: CheckFinding) =>
  frames.flatMap(({ hex, wrongBytes = [] }) =>
    wrongBytes.map(
      ({ offset, length, meaning }) =>
        `${hex
          .split(' ')
          .slice(offset, offset + length)
          .join(' ')}: ${meaning}`,
    ),
  );

const ON_A_BOARD = [
  ['FF FF: Register 0x0203 (chain 1) reads unknown, not port 2.'],
  ['FF FF: Register 0x0204 (chain 2) reads unknown, not port 4.'],
];

describe('each of two dead ports has its own frames, with the wrong bytes marked and named', () => {
  it.each<[string, object, string[][]]>([
    ['a board', {}, ON_A_BOARD],
    [
      'a relay module',
      PLAIN_SWITCHES['one-hot relays with indicators'],
      [
        ['00: Discrete input 1 (chain 1) reads 0, not 1.'],
        ['00: Discrete input 9 (chain 2) reads 0, not 1.'],
      ],
    ],
    [
      'an instrument',
      PLAIN_SWITCHES.Keysight,
      [1, 2].map((chain) => [`${'30 2C '.repeat(5)}30: Chain ${chain} reads off, not port ${2 * chain}.`]),
    ],
  ])('in a sweep of %s', async (_, keys, marked) => {
    expect((await runWithFaults(keys)).check.findings.map(markedIn)).toEqual(marked);
  });

  it('behind an echo on a bus', async () => {
    const { check } = await runWithFaults({ link: { type: 'rtu-over-tcp' } }, [
      ...DEAD_PORTS,
      { kind: 'echo' },
    ]);
    expect(check.findings.map(markedIn)).toEqual(ON_A_BOARD);
  });

  it('in the conformance suite, on the terminal and in JUnit', async () => {
    const { report, check } = await runWithFaults({}, DEAD_PORTS, { do: 'conformance' });
    expect([check.id, check.findings.map(markedIn)]).toEqual(['routing/crosspoints', ON_A_BOARD]);
    expect(check.frames).toEqual(check.findings[0]!.frames);
    const lines = resultLines(check).split('\n');
    const underlined = lines.flatMap((line, index) =>
      line.includes('^^') ? [lines[index - 1]!.slice(line.indexOf('^'))] : [],
    );
    expect(underlined).toEqual(['FF FF 00 00', 'FF FF']);
    expect(toJunit(report).match(/\^\^ \^\^/g)).toHaveLength(2);
  });
});

it("marks a program's wrong port in its last reply alone", () => {
  const [entry] = plainSite({ driver: 'program', program: { command: ['never-run'], ports: 5 } }).switches;
  const trace = new Trace(new VirtualClock(), 'text', entry!);
  for (const [id, ports] of ['[0, 0]', '[2, null]'].entries()) {
    trace.record('request', Buffer.from(`{"id":${id},"do":"read"}\n`));
    trace.record('reply', Buffer.from(`{"id": ${id}, "ports": ${ports}}\n`));
  }
  expect(markedIn({ detail: '', frames: trace.recent({ ports: [2, 4] }) })).toEqual([
    '6E 75 6C 6C: Chain 2 reads unknown, not port 4.',
  ]);
});
