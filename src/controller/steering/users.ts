import type { Clock } from '../../common/clock.js';
import { Deadline } from '../../common/deadline.js';
import { LensbeamError } from '../../common/errors.js';
import type { RouteCause } from '../../contract/events.js';
import { DEFAULT_TTL_MS, LIMITS } from '../../contract/limits.js';
import type { Report } from '../../contract/report.js';
import type { SwitchView } from '../../matrix/switch-matrix.js';
import type { Site } from '../../site/site.js';
import type { LevelAttribution } from '../level-attribution.js';
import type { BeamRanking } from '../tracking/beam-ranking.js';
import type { TrackingContext } from '../tracking/tracking-context.js';
import { BeamSelector } from '../tracking/beam-selector.js';
import type { LearnedMap } from '../tracking/learned-map.js';
import type { Steering } from './steering.js';
import { User } from './user.js';

/** The smallest priority step that floating point can still represent at the highest priority. */
const PRIORITY_TIE_BREAK = 1e-6;

export interface UsersContext {
  readonly site: Site;
  readonly clock: Clock;
  readonly map: LearnedMap;
  readonly levels: LevelAttribution;
  readonly matrices: ReadonlyMap<string, SwitchView>;
  /** Called when there is work for `reviewNext` or `submitDemands`. */
  onChange(): void;
}

/** All tracked users. Changes are collected here, and submitted to the planner together. */
export class Users {
  private readonly byId = new Map<string, User>();
  private changed = new Map<User, RouteCause>();
  /** Users whose predicted position is due to be updated. */
  private readonly dueForReview = new Set<User>();

  constructor(private readonly context: UsersContext) {}

  get count(): number {
    return this.byId.size;
  }

  get hasReviewsDue(): boolean {
    return this.dueForReview.size > 0;
  }

  planned(): User[] {
    return [...this.byId.values()].filter((user) => user.isPlanned);
  }

  /** The planner sees the report only after `markChanged`, so that a batch is planned as a whole. */
  observe(report: Report, arrivedMs: number): User {
    const nowMs = this.context.clock.monotonicMs();
    const user = this.byId.get(report.user) ?? this.add(report.user, nowMs);
    const ttlMs = report.ttlMs ?? DEFAULT_TTL_MS;
    user.expiryMs = ttlMs === 0 ? Infinity : nowMs + ttlMs;
    user.expiry?.noLaterThan(user.expiryMs);
    const ranking = user.selector.observe(report, this.contextOf(user, nowMs, arrivedMs));
    user.latest = { ranking, priority: report.priority ?? 0, cabledChain: report.chain };
    this.reviewLater(user, ranking);
    return user;
  }

  markChanged(user: User, cause: RouteCause): void {
    this.changed.set(user, user.isForgotten ? 'user_left' : cause);
  }

  forget(id: string): boolean {
    const user = this.byId.get(id);
    if (!user) return false;
    this.byId.delete(id);
    this.cancelTimers(user);
    user.isForgotten = true;
    this.markChanged(user, 'user_left');
    this.context.onChange();
    return true;
  }

  reviewNext(): void {
    const [user] = this.dueForReview;
    if (!user) return;
    const ranking = user.selector.review(this.contextOf(user, this.context.clock.monotonicMs()));
    user.latest = { ...user.latest, ranking };
    this.reviewLater(user, ranking);
    if (!this.changed.has(user)) this.markChanged(user, 'tracking');
  }

  submitDemands(steering: Steering, nowMs: number): void {
    for (const [user, cause] of this.changed) {
      const { ranking, priority, cabledChain } = (user.planned = user.latest);
      const demand = {
        beams: ranking.choices.map(({ beam }) => beam),
        probeCount: ranking.probeCount ?? 0,
        priority: ranking.keepsChain ? priority + PRIORITY_TIE_BREAK : priority,
        cabledChain,
      };
      steering.setDemand(user, user.isForgotten ? undefined : demand, cause, nowMs);
    }
    this.changed = new Map();
  }

  stop(): void {
    for (const user of this.byId.values()) this.cancelTimers(user);
  }

  private add(id: string, nowMs: number): User {
    if (this.byId.size >= LIMITS.users) {
      throw new LensbeamError(
        'too_many_users',
        `There are ${LIMITS.users} users already, which is the limit.`,
      );
    }
    const { site, clock, map, levels } = this.context;
    const user: User = new User(id, new BeamSelector(site, map, () => levels.chainViewOf(user)), nowMs);
    user.expiry = new Deadline(clock, () =>
      clock.monotonicMs() >= user.expiryMs ? this.forget(id) : user.expiry?.noLaterThan(user.expiryMs),
    );
    this.byId.set(id, user);
    return user;
  }

  private contextOf(user: User, monotonicMs: number, arrivedMs = monotonicMs): TrackingContext {
    const beam = user.group?.chain?.wantedBeam;
    const { clock, matrices } = this.context;
    const { link, isMechanical } = (beam && matrices.get(beam.switch)?.snapshot) ?? {};
    return {
      monotonicMs,
      arrivedMs,
      timeMs: clock.timeMs(),
      beam,
      switchingMs: link?.switchingMs ?? 0,
      isMechanical,
    };
  }

  private reviewLater(user: User, { reviewInMs }: BeamRanking): void {
    this.cancelReview(user);
    if (reviewInMs === undefined) return;
    user.reviewTimer = this.context.clock.after(reviewInMs, () => {
      this.dueForReview.add(user);
      this.context.onChange();
    });
  }

  private cancelReview(user: User): void {
    if (!user.reviewTimer) return;
    user.reviewTimer.cancel();
    user.reviewTimer = undefined;
    this.dueForReview.delete(user);
  }

  private cancelTimers(user: User): void {
    user.expiry?.cancel();
    this.cancelReview(user);
  }
}
