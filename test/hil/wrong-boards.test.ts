import { expect, it } from 'vitest';
import { VirtualClock } from '../../src/common/virtual-clock.js';
import type { RunOptions } from '../../src/hil/run-plan.js';
import { TestBoard } from './support/test-board.js';
import { failuresOf, onLink, runVirtually } from './support/virtual-run.js';
import type { WrongBoard } from './support/wrong-board.js';
import { WRONG_MOVES } from './support/wrong-moves.js';
import { WRONG_NUMBERS_AND_FRAMES } from './support/wrong-numbers-and-frames.js';
import { WRONG_REFUSALS } from './support/wrong-refusals.js';

const WRONG_BOARDS = [...WRONG_MOVES, ...WRONG_REFUSALS, ...WRONG_NUMBERS_AND_FRAMES];

function runOn({ check, methods, settings, framing }: WrongBoard, options: Partial<RunOptions> = {}) {
  const clock = new VirtualClock();
  const board = Object.assign(new TestBoard(clock, settings), methods);
  const plan = check.startsWith('strict/')
    ? [{ do: 'conformance', thorough: true, only: ['strict'] }]
    : check === 'rtu/broadcast'
      ? [{ do: 'conformance', only: ['rtu', check] }]
      : undefined;
  return runVirtually(plan, { ...onLink(board, clock, framing), ...options });
}

it.each(WRONG_BOARDS)('names the bug: $bug', async (board) => {
  const firstFailure = new AbortController();
  const report = await runOn(board, {
    signal: firstFailure.signal,
    onResult: ({ verdict }) => verdict === 'failed' && firstFailure.abort(),
  });

  const first = report.checks.find(({ verdict }) => verdict === 'failed');
  expect({ id: first?.id, detail: first?.detail }).toEqual({
    id: board.check,
    detail: expect.stringMatching(board.says),
  });
  expect(first?.frames.map(({ direction }) => direction)).toContain('request');
  if (
    /^(Chain \d+ was (sent|turned)|The reply's CRC|Command \d+ was acknowledged)|It must get exception/.test(
      first!.detail,
    ) &&
    !/settling flag/.test(first!.detail)
  )
    expect(first?.frames.flatMap(({ wrongBytes = [] }) => wrongBytes)).not.toEqual([]);
});

it.each([
  'two ports swapped',
  'one dead crosspoint',
  'one port too many allowed',
  'a counter that starts at 1',
])('goes on to the end after %s, and fails no other check for it', async (name) => {
  const report = await runOn(WRONG_BOARDS.find(({ bug }) => bug === name)!);
  expect([report.verdict, failuresOf(report).length]).toEqual(['failed', 1]);
  expect(report.counts.passed).toBeGreaterThan(25);
});
