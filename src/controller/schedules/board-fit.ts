import type { Table } from '../../../firmware-protocol/schedule.js';
import { LensbeamError } from '../../common/errors.js';
import { sum } from '../../common/numbers.js';
import type { SiteSwitch } from '../../site/site.js';
import type { SwitchSnapshot } from '../../matrix/switch-matrix.js';
import { badSchedule } from './schedule.js';

/** Even at one move a second, a relay's few million cycles last only some weeks. */
export const MIN_MEAN_RELAY_STEP_MS = 1000;

/** Throws unless the switch can run the table. */
export function checkBoardFit(
  { advance, steps }: Table,
  settings: SiteSwitch,
  snapshot: SwitchSnapshot,
): void {
  const { scheduleLimits: limits, strayPorts, isMechanical } = snapshot;
  const cannot = (why: string): LensbeamError =>
    new LensbeamError('conflict', `Switch ${settings.id} cannot run this schedule: ${why}.`);
  if (settings.driver !== 'lensbeam')
    throw cannot(`only a lensbeam board can, and its driver is ${settings.driver}`);
  if (limits === undefined)
    throw new LensbeamError(
      'not_ready',
      `Switch ${settings.id} has not said yet whether it can run schedules.`,
    );
  if (limits === null)
    throw cannot('that takes a board with the `schedule` capability, and an armed watchdog');
  if (!limits.advances.includes(advance))
    throw cannot(`its board can advance only by ${limits.advances.join(', ')}`);
  if (strayPorts.some((port) => port !== undefined)) throw cannot('one of its chains is stuck');

  const maxSteps = Math.min(limits.stepCapacity, advance === 'index' ? 2 ** limits.indexPinCount : Infinity);
  if (steps.length > maxSteps)
    throw badSchedule(`The board takes at most ${maxSteps} steps, not ${steps.length}.`);
  const minStep = [
    { us: limits.shortestStepUs, why: 'the shortest that the board can time' },
    { us: limits.relayUs, why: 'the time that its relays take' },
    { us: 1000 * settings.minDwellMs, why: "the switch's minDwellMs" },
  ].reduce((a, b) => (b.us > a.us ? b : a));
  const index = steps.findIndex(({ durationUs }) => durationUs > 0 && durationUs < minStep.us);
  if (index >= 0)
    throw badSchedule(`\`steps[${index}]\` is shorter than ${minStep.us} µs, which is ${minStep.why}.`);
  const meanStepMs = sum(steps.map(({ durationUs }) => durationUs)) / 1000 / steps.length;
  if (isMechanical && advance === 'timer' && steps.length > 1 && meanStepMs < MIN_MEAN_RELAY_STEP_MS)
    throw badSchedule(
      `It would wear the relays out. Steps must last ${MIN_MEAN_RELAY_STEP_MS} ms on average.`,
    );
}
