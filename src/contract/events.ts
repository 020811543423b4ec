import type { Answer } from './answer.js';
import type { Problem } from './problem.js';
import type { Report } from './report.js';
import type { ScheduleRequest } from './schedule.js';
import type { Alarm, State } from './state.js';

/** A chain that was unknown has been read back. `horn` is null, and `port` 0, if it is off. */
export interface RouteEvent {
  readonly kind: 'route';
  readonly timeMs: number;
  readonly switch: string;
  readonly chain: number;
  readonly horn: string | null;
  readonly port: number;
  readonly confirmedBy: 'sensor' | 'readback';
  readonly confirmedTimeMs: number;
  readonly cause: RouteCause;
}

export type RouteCause =
  | 'start'
  | 'report'
  | 'tracking'
  | 'probe'
  | 'user_left'
  | 'turn'
  | 'operator'
  | 'sweep'
  | 'set_aside'
  | 'failover'
  | 'recovery'
  | 'shutdown';

/** A chain that was confirmed is no longer known. */
export interface UnknownEvent {
  readonly kind: 'unknown';
  readonly timeMs: number;
  readonly switch: string;
  readonly chain: number;
  readonly cause: string;
  /** When the last read-back arrived, and when it was requested. The switch was read between those two times. */
  readonly confirmedTimeMs: number;
  readonly askedTimeMs: number;
}

export interface AlarmEvent extends Alarm {
  readonly kind: 'alarm';
  readonly timeMs: number;
  readonly isActive: boolean;
}

export interface LinkEvent {
  readonly kind: 'link';
  readonly timeMs: number;
  readonly switch: string;
  readonly isUp: boolean;
  readonly detail: string;
}

export interface OperatorEvent {
  readonly kind: 'operator';
  readonly timeMs: number;
  readonly control: 'hold' | 'out_of_service' | 'all_off' | 'sweep' | 'schedule';
  /** `expired`: its time limit passed. `finished`: a sweep reached its end. */
  readonly change: 'set' | 'released' | 'expired' | 'finished';
  readonly switch?: string;
  readonly chain?: number;
  readonly horn?: string;
}

/** A board was read back as running a schedule, or that is no longer known. It ran from `fromTimeMs` to `toTimeMs`. */
export type ScheduleEvent = {
  readonly kind: 'schedule';
  readonly timeMs: number;
  readonly switch: string;
  readonly fromTimeMs: number;
} & (
  | ({ readonly change: 'running' } & ScheduleRequest)
  | { readonly change: 'ended'; readonly toTimeMs: number; readonly cause: string }
);

/** More kinds may appear. */
export type StationEvent = RouteEvent | UnknownEvent | AlarmEvent | LinkEvent | OperatorEvent | ScheduleEvent;

export type Reply = Answer | Problem;

export type Role = 'control' | 'view';

export interface ClientToServerEvents {
  report(body: Report | Report[], acknowledge: (reply: Reply | Reply[]) => void): void;
  watch(acknowledge?: (reply: { role: Role } | Problem) => void): void;
}

export interface ServerToClientEvents {
  state(state: State): void;
  route(event: RouteEvent): void;
}
