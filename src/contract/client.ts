import { LensbeamError, reasonOf } from '../common/errors.js';
import { parseJson } from '../common/json.js';
import type { Answer } from './answer.js';
import type {
  AllOffRequest,
  Controls,
  HoldRequest,
  OrderAnswer,
  SweepRequest,
  TimeLimit,
} from './controls.js';
import type { Reply } from './events.js';
import type { LearnedMapView } from './learned-map.js';
import { DEFAULT_PORT } from './limits.js';
import { isProblem } from './problem.js';
import type { Report } from './report.js';
import type { ScheduleRequest, ScheduleState } from './schedule.js';
import type { BeamView, SiteView } from './site-view.js';
import type { State } from './state.js';

export const DEFAULT_URL = `http://127.0.0.1:${DEFAULT_PORT}`;

export interface ClientOptions {
  readonly url?: string | undefined;
  readonly token?: string | undefined;
  /** The timeout for each request. It is 30 s by default. */
  readonly timeoutMs?: number;
}

const pathOf = (...parts: (string | number)[]): string => parts.map(encodeURIComponent).join('/');
const idQuery = (id: string | undefined): string => (id === undefined ? '' : `?id=${encodeURIComponent(id)}`);

/** A typed client for the HTTP API. It throws a problem as a LensbeamError with the same code. */
export class LensbeamClient {
  private readonly url: string;

  constructor(private readonly options: ClientOptions = {}) {
    this.url = (options.url ?? DEFAULT_URL).replace(/\/+$/, '');
  }

  report(report: Report): Promise<Answer> {
    return this.request('POST', 'reports', report);
  }

  /** Returns one reply for each report, in order. A refused report gets a problem as its reply, which is not thrown. */
  reportAll(reports: readonly Report[]): Promise<Reply[]> {
    return this.request('POST', 'reports', reports);
  }

  async forget(user: string): Promise<void> {
    await this.request('DELETE', pathOf('users', user));
  }

  beams(): Promise<BeamView[]> {
    return this.request('GET', 'beams');
  }

  site(): Promise<SiteView> {
    return this.request('GET', 'site');
  }

  map(): Promise<LearnedMapView> {
    return this.request('GET', 'map');
  }

  clearMap(): Promise<LearnedMapView> {
    return this.request('DELETE', 'map');
  }

  state(): Promise<State> {
    return this.request('GET', 'state');
  }

  hold(switchId: string, chain: number, hold: HoldRequest): Promise<Controls> {
    return this.request('PUT', pathOf('holds', switchId, chain), hold);
  }

  releaseHold(switchId: string, chain: number): Promise<Controls> {
    return this.request('DELETE', pathOf('holds', switchId, chain));
  }

  takeOutOfService(horn: string, limit: TimeLimit = {}): Promise<OrderAnswer> {
    return this.request('PUT', pathOf('out-of-service', horn), limit);
  }

  /** With the order's `id`, it throws `conflict` if the order has been given again since. */
  returnToService(horn: string, id?: string): Promise<OrderAnswer> {
    return this.request('DELETE', pathOf('out-of-service', horn) + idQuery(id));
  }

  /**
   * With `confirm`, it throws `not_confirmed` unless every chain is read back as off. The order stays in force either
   * way.
   */
  turnAllOff(order: AllOffRequest = {}): Promise<OrderAnswer> {
    return this.request('PUT', 'all-off', order);
  }

  /** `id` works as it does for `returnToService`. */
  releaseAllOff(id?: string): Promise<OrderAnswer> {
    return this.request('DELETE', `all-off${idQuery(id)}`);
  }

  startSweep(sweep: SweepRequest = {}): Promise<Controls> {
    return this.request('PUT', 'sweep', sweep);
  }

  stopSweep(): Promise<Controls> {
    return this.request('DELETE', 'sweep');
  }

  /** Resolves once a read-back shows that the board has loaded the schedule. */
  startSchedule(switchId: string, schedule: ScheduleRequest): Promise<ScheduleState> {
    return this.request('PUT', pathOf('schedules', switchId), schedule);
  }

  async endSchedule(switchId: string): Promise<void> {
    await this.request('DELETE', pathOf('schedules', switchId));
  }

  /** Calls any route under /api/v1/. */
  async request<T>(method: string, path: string, body?: unknown): Promise<T> {
    const { status, text } = await this.exchange(method, path, body);
    const reply = status === 204 ? {} : parseJson(text);
    const isObject = typeof reply === 'object' && reply !== null;
    if (isObject && status < 300) return reply as T;
    if (isObject && isProblem(reply)) throw new LensbeamError(reply.code, reply.detail);
    throw new LensbeamError(
      'not_lensbeam',
      `What answers at ${this.url} is not lensbeam (HTTP status ${status}).`,
    );
  }

  private async exchange(
    method: string,
    path: string,
    body: unknown,
  ): Promise<{ status: number; text: string }> {
    const { token, timeoutMs = 30_000 } = this.options;
    const headers: Record<string, string> = {};
    if (token) headers.authorization = `Bearer ${token}`;
    if (body !== undefined) headers['content-type'] = 'application/json';
    try {
      const response = await fetch(`${this.url}/api/v1/${path}`, {
        method,
        headers,
        body: body === undefined ? null : JSON.stringify(body),
        signal: AbortSignal.timeout(timeoutMs),
      });
      return { status: response.status, text: await response.text() };
    } catch (error) {
      const reason = reasonOf(error instanceof Error ? (error.cause ?? error) : error);
      throw new LensbeamError('unreachable', `Cannot reach lensbeam at ${this.url}: ${reason}.`, {
        cause: error,
      });
    }
  }
}
