import type { ScheduleCounters, ScheduleLimits, Table } from '../../firmware-protocol/schedule.js';

/** A route as the switch reported it at some time. */
export interface ReadRoute {
  /** 0 is off. */
  readonly port: number;
  readonly confirmedBy: 'sensor' | 'readback';
  readonly confirmedTimeMs: number;
  /** When the confirming command was sent. A reply can be late, so the read may be from any time after this. */
  readonly askedTimeMs: number;
}

declare const isLive: unique symbol;

/** A route that is valid at this moment. Only `confirmationAt` makes one. Use it at once, and never keep it. */
export type Confirmation = ReadRoute & { readonly [isLive]: true };

/** Tables with one `id` are versions of one schedule, and the board keeps its position from one to the next. */
export interface ScheduleTable extends Table {
  readonly id: symbol;
}

/** The wanted state of a switch. With a table, the ports are those of its steered steps. */
export interface SwitchPlan {
  readonly ports: readonly number[];
  readonly table?: ScheduleTable | undefined;
}

/** A table that the board reported to be in force. */
export interface ReadSchedule {
  readonly table: ScheduleTable;
  /** By chain, from 0. An entry is undefined while a command is changing that port. */
  readonly steeredPorts: readonly (number | undefined)[];
  readonly counters: ScheduleCounters;
  /** False while it waits for its first pulse, with every chain off. */
  readonly hasStepped: boolean;
  /** The first and the latest of the consecutive read-backs that showed the table running. */
  readonly fromTimeMs: number;
  readonly confirmedTimeMs: number;
  readonly askedTimeMs: number;
}

export interface Crosspoint {
  readonly chain: number;
  readonly port: number;
}

export interface LinkHealth {
  readonly isUp: boolean;
  readonly commandCount: number;
  /** Commands that had to be sent again. */
  readonly lostCommandCount: number;
  readonly reconnectCount: number;
  /** From the first byte of the latest command that moved a chain to its confirmation. Null before the first. */
  readonly switchingMs: number | null;
}

/** The state that the read-backs confirm. Times are monotonic, unless their names end in `TimeMs`. */
export interface ConfirmedState {
  /** By chain, from 0. They may have lapsed, so read them with `confirmationAt`. */
  readonly routes: readonly (ReadRoute | undefined)[];
  /** This lapses at the same time as the routes. While there is a schedule, there are no routes. */
  readonly schedule?: ReadSchedule | undefined;
  /** The number of the command that was read back last, as `commandCount` counts. */
  readonly commandNumber: number;
  /** The switch has been confirmed continuously since `sinceMs`. The confirmation lapses at `untilMs`. */
  readonly sinceMs: number;
  readonly untilMs: number;
  /** The time until which the previous routes are proved to have held, if the latest read-back proves that. */
  readonly heldUntilTimeMs: number | undefined;
}

/** An immutable record of all that is known about a switch after an update. */
export interface SwitchSnapshot {
  readonly confirmed: ConfirmedState;
  /** By chain, from 0: the port that was read, if it differs from the one sent. Null means none or several. */
  readonly strayPorts: readonly (number | null | undefined)[];
  /** The crosspoints that must not be planned. */
  readonly setAside: readonly Crosspoint[];
  readonly link: LinkHealth;
  /** The switch has relays, which wear out. */
  readonly isMechanical: boolean;
  /** Null if the board can't run schedules, and undefined until it has said. */
  readonly scheduleLimits: ScheduleLimits | null | undefined;
}

export function confirmationAt(
  { confirmed }: SwitchSnapshot,
  chain: number,
  nowMs: number,
): Confirmation | undefined {
  return nowMs < confirmed.untilMs ? (confirmed.routes[chain - 1] as Confirmation | undefined) : undefined;
}

export type RevocationCause =
  'moving' | 'schedule' | 'lapse' | 'link_down' | 'wrong_port' | 'restart' | 'second_master' | 'stopped';

/** What changed in an update. */
export type SwitchEvent =
  /** A command, heartbeats and retries included, goes out with the newest plan. */
  | { readonly kind: 'sending' }
  /** A read-back was processed. The next command is sent in a later event loop turn. */
  | { readonly kind: 'readBack' }
  /** A chain that was unknown is confirmed. */
  | { readonly kind: 'confirmed'; readonly chain: number; readonly confirmation: ReadRoute }
  /** A chain that was confirmed is unknown. `last` is its final confirmation. */
  | {
      readonly kind: 'revoked';
      readonly chain: number;
      readonly cause: RevocationCause;
      readonly last: ReadRoute;
    }
  | { readonly kind: 'scheduleConfirmed'; readonly schedule: ReadSchedule }
  | { readonly kind: 'scheduleRevoked'; readonly cause: RevocationCause; readonly last: ReadSchedule }
  | { readonly kind: 'link'; readonly isUp: boolean; readonly detail: string }
  /** An alarm was raised, or its `detail` changed. */
  | { readonly kind: 'alarm'; readonly code: string; readonly detail: string; readonly advice: string }
  /** For a momentary fault, such as a restart, this comes in the same update as the alarm. */
  | { readonly kind: 'alarmEnded'; readonly code: string }
  | { readonly kind: 'setAside'; readonly crosspoints: readonly Crosspoint[] };

/** The read-only view of a switch. Chains count from 1, and port 0 is off. */
export interface SwitchView {
  readonly snapshot: SwitchSnapshot;
  /** Checks the lapse against the clock, so that a late timer can't extend a confirmation. Undefined means unknown. */
  confirmation(chain: number): Confirmation | undefined;
  /** The table that the board is confirmed to hold. It lapses in the same way. */
  loadedSchedule(): ReadSchedule | undefined;
  /** The same table, but only after it has made its first step. */
  runningSchedule(): ReadSchedule | undefined;
  /** How often a chain has arrived on each port since `start`. History adds the counts of earlier runs. */
  portCycles(): ReadonlyMap<number, number>;
}

/** One RF switch, kept on a plan. */
export interface SwitchMatrix extends SwitchView {
  /**
   * Connects, and reconnects when needed. Failures become alarms. `onUpdate` is called after each update, when
   * `snapshot` already shows it. `beforeCommand` is called before each command, and may call `setPlan`.
   */
  start(onUpdate: (events: readonly SwitchEvent[]) => void, beforeCommand?: () => void): void;
  /** Sets the whole wanted state, with one port for each chain. If the switch is idle, it is sent during this call. */
  setPlan(ports: readonly number[], table?: ScheduleTable): void;
  /**
   * For a safety order. Abandons a command in flight that connects `port` (by default, any port), and sends the plan
   * again. A running table is stopped, and restarts only after every chain has been read back off.
   */
  interrupt(port?: number): void;
  /** Sends the plan again soon, for a new read-back. A command in flight is left to finish. */
  refresh(): void;
  /** Tests `isMet` now and after each exchange with the switch. Resolves to false if `timeoutMs` passes first. */
  waitUntil(isMet: () => boolean, timeoutMs: number): Promise<boolean>;
  /** Interrupts the switch, and waits until a command that is sent after this call reads every chain back off. */
  confirmOff(timeoutMs: number): Promise<boolean>;
  /**
   * Turns every chain off and closes the link, in bounded time. With `hold`, the chains are left as they are unless a
   * schedule is running. Resolves to false if the switch did not confirm that its chains are off.
   */
  stop(options: { hold: boolean }): Promise<boolean>;
}
