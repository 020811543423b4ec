import { failureOf } from '../../lab/bench/check-failure.js';
import { turnChainsOff } from '../../lab/bench/link/board-session.js';
import type { MoveResult } from '../../lab/bench/link/driven-switch.js';
import type { StepOf } from '../plan/plan-schema.js';
import type { Recorder } from '../recorder.js';
import { CheckSkipped } from '../results.js';
import type { TestBench } from '../test-bench.js';
import { ADDRESS_CHECKS } from './addresses.js';
import type { BoardContext, Check, SwitchContext } from './check.js';
import type { CheckedBoard } from './checked-board.js';
import { FRAMING_CHECKS } from './framing.js';
import { FUNCTION_23_CHECK } from './function-23.js';
import { IDENTITY_CHECKS, POWER_CYCLE_CHECK } from './identity.js';
import { OPTIONAL_REGISTER_CHECKS } from './optional-registers.js';
import { REFUSAL_CHECKS } from './refusals.js';
import { ROUTING_CHECKS } from './routing.js';
import { SCHEDULE_CHECKS } from './schedules.js';
import { COMMAND_CHECK, COUNTER_CHECKS, SEQUENCE_CHECKS } from './sequence.js';
import { SETTLING_CHECKS } from './settling.js';
import { STRICT_CHECKS } from './strict.js';

/** Each check relies only on what the earlier ones have proved, so the first failure is the one that names the bug. */
const SUITE: readonly Check[] = [
  ...IDENTITY_CHECKS,
  COMMAND_CHECK,
  ...ROUTING_CHECKS,
  ...COUNTER_CHECKS,
  ...SETTLING_CHECKS,
  FUNCTION_23_CHECK,
  ...REFUSAL_CHECKS,
  ...ADDRESS_CHECKS,
  ...SEQUENCE_CHECKS,
  ...OPTIONAL_REGISTER_CHECKS,
  ...SCHEDULE_CHECKS,
  ...FRAMING_CHECKS,
  ...STRICT_CHECKS,
  POWER_CYCLE_CHECK,
];

export const CHECK_IDS = SUITE.map(({ id }) => id);

/** A name selects one check, or the group before the slash. */
export const isSelectedBy = (id: string, name: string): boolean => id === name || id.startsWith(`${name}/`);

async function moveByRegisters(board: CheckedBoard, ports: readonly number[]): Promise<MoveResult> {
  const { end, sentMs, reads } = await board.awaitSettled(await board.send(ports));
  return {
    ports: end.ports,
    elapsedMs: end.seenMs - sentMs,
    intermediatePorts: reads.map((status) => status.ports),
  };
}

function runCheck(
  check: Check,
  step: StepOf<'conformance'>,
  bench: TestBench,
  record: SwitchContext['record'],
): ReturnType<Check['run']> {
  const { board, crosspoints, random, equipment, options, entry } = bench;
  const shared = { crosspoints, random, record, trace: bench.trace, isThorough: step.thorough };
  if (!board) {
    const routing = ROUTING_CHECKS.find(({ id }) => id === check.id);
    if (!routing) throw new CheckSkipped(`The ${entry.driver} driver does not use the board's registers.`);
    return routing.run({ ...shared, move: async (ports) => (await bench.driver()).move(ports) });
  }
  const { powerCycle = '' } = step;
  const context: BoardContext = {
    ...shared,
    board,
    move: (ports) => moveByRegisters(board, ports),
    siteSwitch: options.isLinkOnly ? undefined : entry,
    neighbourUnits: bench.neighbourUnits(),
    isNamedByPlan: step.only?.includes(check.id) ?? false,
    cyclePower: equipment.commandNames().includes(powerCycle)
      ? async () => void (await equipment.run(powerCycle))
      : undefined,
  };
  return check.run(context);
}

/** Turns every chain off after a failure. If that fails, it returns the reason for skipping the remaining checks. */
async function recover(bench: TestBench, board: CheckedBoard): Promise<string | undefined> {
  const attempt = (): Promise<unknown> =>
    bench.takeLinkFromDriver(board).then(() => board.route(board.allOff()));
  const failure = (await failureOf(attempt())) && (await failureOf(attempt()));
  return failure && `The board could not be turned off after an earlier failure. ${failure.message}`;
}

export async function runConformance(
  step: StepOf<'conformance'>,
  bench: TestBench,
  recorder: Recorder,
): Promise<void> {
  const { board } = bench;
  const isNamedIn = (names: readonly string[], id: string): boolean =>
    names.some((name) => isSelectedBy(id, name));
  const checks = SUITE.filter(
    ({ id }) => isNamedIn(step.only ?? [id], id) && !isNamedIn(step.except ?? [], id),
  );
  let skipReason = recorder.skipReason;
  let isTaken = false;
  for (const check of checks) {
    const { verdict } = await recorder.check(check, async (record) => {
      if (skipReason) throw new CheckSkipped(skipReason);
      if (board && !isTaken) await bench.takeLinkFromDriver(board);
      isTaken = true;
      return runCheck(check, step, bench, record);
    });
    if (verdict !== 'failed') continue;
    recorder.skipReason ??= `An earlier check failed: ${check.id}.`;
    if (board) skipReason = await recover(bench, board);
  }
  bench.wanted = bench.allOff();
  if (skipReason || !isTaken) return;
  // The next step starts with every chain off. A failure here is reported by the run's final check.
  await failureOf(board ? turnChainsOff(board) : bench.driver().then((driver) => driver.move(bench.wanted)));
}
