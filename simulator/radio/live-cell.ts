import { type Clock, every, type Timer } from '../../src/common/clock.js';
import { Cell, type CellListener } from './cell.js';
import type { Scenario } from './scenario.js';
import { STEP_MS } from './scenario-schema.js';

/** After a longer stall, such as a laptop's sleep, the users carry on from where they were. */
const MAX_STEPS_AT_ONCE = 10;

/** Runs a scenario until cancelled. Its users get priorities below 0, so that real users take chains from them. */
export function runLiveCell(scenario: Scenario, clock: Clock, listener: CellListener): Timer {
  const highest = Math.max(...scenario.users.map(({ priority }) => priority));
  const users = scenario.users.map((user) => ({ ...user, priority: user.priority - highest - 1 }));
  const cell = new Cell({ ...scenario, users }, 1);
  let isRunning = true;
  const whileRunning: CellListener = {
    signalFor: (...args) => listener.signalFor(...args),
    onReport: (...args) => isRunning && listener.onReport(...args),
  };
  let dueMs = clock.monotonicMs();
  const catchUp = (): void => {
    const nowMs = clock.monotonicMs();
    for (dueMs = Math.max(dueMs, nowMs - MAX_STEPS_AT_ONCE * STEP_MS); dueMs <= nowMs; dueMs += STEP_MS) {
      cell.advanceAndReport(clock, [whileRunning]);
    }
  };
  catchUp();
  const timer = every(clock, STEP_MS, catchUp);
  return {
    cancel: () => {
      isRunning = false;
      timer.cancel();
    },
  };
}
