import type { ScheduleCounters } from '../../../firmware-protocol/schedule.js';
import { SwitchError } from '../switch-error.js';
import type { ReadRoute, ScheduleTable, SwitchSnapshot } from '../switch-matrix.js';

/** Where each chain was read to be. 0 is off, and null is "none or several". */
export type PortsRead = readonly (number | null)[];

export interface Command {
  /** The whole plan: one port for each chain, and 0 for off. */
  readonly ports: readonly number[];
  /** Only given to a driver that has reported `scheduleLimits`. The ports are then those of the steered steps. */
  readonly table?: ScheduleTable | undefined;
  /** The previous command had the same plan, and its read-back matched. */
  readonly isHeartbeat: boolean;
  /** True once the command has timed out or been abandoned. A driver that polls checks this on every round. */
  isOverdue(): boolean;
  /** Reports a read that is not reliable enough to confirm anything. It can still revoke a confirmation. */
  onUnconfirmedRead(ports: PortsRead): void;
}

/** What a driver can add to the alarm for a wrong read-back. */
export interface Explanation {
  /** A sentence that quotes the device. */
  readonly detail?: string;
  /** What to try before any repair. */
  readonly advice?: string;
}

/** A read that the driver knows to be of a settled switch, and to be newer than the command. */
export interface ReadBack {
  readonly ports: PortsRead;
  readonly confirmedBy: ReadRoute['confirmedBy'];
  /** The monotonic time until which the chains stayed as they were last read back, if the driver can prove it. */
  readonly heldUntilMs?: number | undefined;
  readonly explanation?: Explanation | undefined;
  readonly scheduleLimits?: SwitchSnapshot['scheduleLimits'];
  /** Given instead of the ports when the board is running the command's table. */
  readonly counters?: ScheduleCounters;
}

/**
 * Commands and reads one kind of switch. The reconciler makes one call at a time.
 *
 * A call that fails rejects with a `SwitchError`, and is retried. The codes `restart`, `second_master`, `board_changed`
 * and `wrong_board` revoke every confirmation at once. After other errors, confirmations lapse as usual.
 */
export interface Driver {
  /** False if `prepare` must be called before the next command. If so, it is called right after the read-back. */
  isPrepared(table?: ScheduleTable): boolean;
  /** Checks that the device is the right one, and readies it. Always called after the link was down. */
  prepare(isAfterOutage: boolean, table?: ScheduleTable): Promise<void>;
  /** Sends the plan, waits until the switch has settled, and reads where its chains are. */
  apply(command: Command): Promise<ReadBack>;
  /**
   * The last call. It disarms anything, such as a watchdog, that would act on the switch after the controller stops.
   */
  release(): Promise<void>;
}

export type Disturbance = SwitchError & { readonly code: 'restart' | 'second_master' | 'board_changed' };

/** Something else acted on the switch. This is a momentary event, so its alarm ends at once. */
export const isDisturbance = (error: SwitchError): error is Disturbance =>
  error.code === 'restart' || error.code === 'second_master' || error.code === 'board_changed';

export const notSettled = (confirmTimeoutMs: number): SwitchError =>
  new SwitchError(
    'not_settled',
    `The switch did not settle within ${confirmTimeoutMs} ms.`,
    'For a slow switch, raise confirmTimeoutMs and lapseMs. Otherwise look for a jammed relay.',
  );
