import type { ScheduleCounters, ScheduleLimits, Table } from '../../firmware-protocol/schedule.js';

/** A route as the switch reported it at some time. */
export interface ReadRoute {
  /** 0 is off. */
  readonly port: number;
  readonly confirmedBy: 'sensor' | 'readback';
  readonly confirmedTimeMs: number;
  /** When the confirming command was sent. A reply can be late, so the route is only known to have held after this. */
  readonly askedTimeMs: number;
}

declare const isLive: unique symbol;

/** A route that may be believed at this moment. Only `confirmationAt` makes one. Use it at once; never keep it. */
export type Confirmation = ReadRoute & { readonly [isLive]: true };

/** Tables with one `id` are versions of one schedule, and the board keeps its position from one to the next. */
export interface ScheduleTable extends Table {
  readonly id: symbol;
}

/** What a switch is to do. Under a table, the ports are those of its steered steps. */
export interface SwitchPlan {
  readonly ports: readonly number[];
  readonly table?: ScheduleTable | undefined;
}

/** A table that the board reported to be in force. */
export interface ReadSchedule {
  readonly table: ScheduleTable;
  /** By chain, from 0. Undefined while another port is on its way. */
  readonly steeredPorts: readonly (number | undefined)[];
  readonly counters: ScheduleCounters;
  /** False while it waits for its first pulse, with every chain off. */
  readonly hasStepped: boolean;
  /** The first read-back of an unbroken row that showed it stepping, and the latest. */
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

/** What the read-backs say. Times are monotonic, unless they end in `TimeMs`. */
export interface Knowledge {
  /** By chain, from 0. They may have lapsed, so read them with `confirmationAt`. */
  readonly routes: readonly (ReadRoute | undefined)[];
  /** It lapses as they do. While there is one, there are no routes. */
  readonly schedule?: ReadSchedule | undefined;
  /** The number of the command that was read back last, as `commandCount` counts. */
  readonly commandNumber: number;
  /** The switch has been known without a break from the first of these, and is unknown from the second. */
  readonly sinceMs: number;
  readonly untilMs: number;
  /** If the latest read-back also proves that the routes before it held until some time: that time. */
  readonly heldUntilTimeMs: number | undefined;
}

/** All that is known of a switch after an update. It never changes. */
export interface SwitchSnapshot {
  readonly known: Knowledge;
  /** By chain, from 0: where it was last read, if that wasn't where it was sent. Null is "none or several". */
  readonly strayPorts: readonly (number | null | undefined)[];
  /** The crosspoints that must not be planned. */
  readonly setAside: readonly Crosspoint[];
  readonly link: LinkHealth;
  /** Null if the board can't run schedules, and undefined until it has said. */
  readonly scheduleLimits: ScheduleLimits | null | undefined;
}

export function confirmationAt(
  { known }: SwitchSnapshot,
  chain: number,
  nowMs: number,
): Confirmation | undefined {
  return nowMs < known.untilMs ? (known.routes[chain - 1] as Confirmation | undefined) : undefined;
}

export type RevocationCause =
  'moving' | 'schedule' | 'lapse' | 'link_down' | 'wrong_port' | 'restart' | 'second_master' | 'stopped';

/** What changed in an update. */
export type SwitchEvent =
  /** A command, heartbeats and retries included, goes out with the newest plan. */
  | { readonly kind: 'sending' }
  /** A read-back was taken in. The next command goes out in a later turn. */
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
  /** Something began to be wrong, or its `detail` changed. */
  | { readonly kind: 'alarm'; readonly code: string; readonly detail: string; readonly advice: string }
  /** For a passing fault, such as a restart, this comes in the same update as the alarm. */
  | { readonly kind: 'alarmEnded'; readonly code: string }
  | { readonly kind: 'setAside'; readonly crosspoints: readonly Crosspoint[] };

/** What anyone may ask of a switch. Chains count from 1, and port 0 is off. */
export interface SwitchView {
  readonly snapshot: SwitchSnapshot;
  /** `confirmationAt` the present time, so a late timer can't stretch it. Undefined means unknown. */
  confirmation(chain: number): Confirmation | undefined;
  /** Judged against the clock in the same way. */
  loadedSchedule(): ReadSchedule | undefined;
  /** The same, but only once it has stepped. */
  runningSchedule(): ReadSchedule | undefined;
  /** How often a chain has arrived on each port since `start`. History adds the counts of earlier runs. */
  portCycles(): ReadonlyMap<number, number>;
}

/** One RF switch, kept on a plan. */
export interface SwitchMatrix extends SwitchView {
  /**
   * Connects, and keeps connecting; what goes wrong becomes an alarm. `onUpdate` is called when an update is
   * complete, and `snapshot` shows it. `beforeCommand` is the last chance to change what a command will say.
   */
  start(onUpdate: (events: readonly SwitchEvent[]) => void, beforeCommand?: () => void): void;
  /** The whole wanted state, one port for each chain. If nothing is in flight it is sent in this call. */
  want(ports: readonly number[], table?: ScheduleTable): void;
  /**
   * Sends the plan again soon. A command in flight that connects `port`, by default any, is given up for it.
   * A table is stopped, and runs again only once every chain has been read back off.
   */
  interrupt(port?: number): void;
  /** Sends the plan again soon, for a new read-back. A command in flight is left to finish. */
  refresh(): void;
  /** Tests `isMet` now and after each exchange with the switch. Resolves to false if `timeoutMs` passes first. */
  waitUntil(isMet: () => boolean, timeoutMs: number): Promise<boolean>;
  /** Interrupts the switch, and waits until a command that is sent after this call reads every chain back off. */
  confirmOff(timeoutMs: number): Promise<boolean>;
  /**
   * Turns every chain off, or with `hold` and no schedule leaves them, and closes the link. Bounded in time.
   * Resolves to false if the switch did not confirm that its chains are off.
   */
  stop(options: { hold: boolean }): Promise<boolean>;
}
