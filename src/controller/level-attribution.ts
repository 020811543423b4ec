import type { Beam } from '../antenna/beam.js';
import type { Clock } from '../common/clock.js';
import type { SwitchEvent, SwitchView } from '../matrix/switch-matrix.js';
import type { Alarms } from './alarms.js';
import { ProbeBudget } from './probe-budget.js';
import type { RadioChain } from './steering/radio-chain.js';
import type { Steering } from './steering/steering.js';
import type { User } from './steering/user.js';
import type { ChainView } from './tracking/tracking-context.js';

/** A level measured before the oldest change that is kept is attributed to no beam. */
const MAX_CHANGES = 256;
/** Timestamps are often truncated to milliseconds, so a level stamped just before a change may be from after it. */
const TIMESTAMP_RESOLUTION_MS = 1;
const ROUNDING_MS = 0.01;

interface Change<Value> {
  readonly value: Value | undefined;
  readonly atMs: number;
}

/** The recent changes of a value, so that it can be looked up at a past time. */
class ChangeLog<Value> {
  private readonly changes: Change<Value>[] = [];

  get latest(): Change<Value> | undefined {
    return this.changes.at(-1);
  }

  record(value: Value | undefined, atMs: number): void {
    if (value !== this.latest?.value && this.changes.push({ value, atMs }) > MAX_CHANGES)
      this.changes.shift();
  }

  /** Returns undefined if the value changed in that time, or so near its end that either value could apply. */
  during(fromMs: number, toMs: number, nowMs: number): Value | undefined {
    if (fromMs > nowMs - ROUNDING_MS) return this.latest?.value;
    const index = this.changes.findLastIndex((change) => change.atMs < fromMs - ROUNDING_MS);
    const endMs = this.changes[index + 1]?.atMs ?? Infinity;
    return toMs + TIMESTAMP_RESOLUTION_MS <= endMs ? this.changes[index]?.value : undefined;
  }

  since(sinceMs: number): Change<Value>[] {
    return this.changes.slice(
      Math.max(
        0,
        this.changes.findLastIndex(({ atMs }) => atMs < sinceMs),
      ),
    );
  }
}

interface LevelAttributionContext {
  readonly clock: Clock;
  readonly matrices: ReadonlyMap<string, SwitchView>;
  readonly steering: Steering;
  readonly alarms: Alarms;
}

/**
 * Attributes each bare level to the beam that it was measured on. For that it records the recent confirmed routes of
 * every chain, and the recent chains of every user who sends bare levels. It also keeps the probes' budgets.
 */
export class LevelAttribution {
  private readonly routes = new Map<RadioChain, ChangeLog<Beam>>();
  private readonly assignmentsByUser = new Map<User, ChangeLog<RadioChain>>();
  private readonly budgets = new Map<string, ProbeBudget>();
  /** When each chain made the last move that was charged. Users who share a probe pay for it only once. */
  private readonly chargedMovesMs = new Map<RadioChain, number | undefined>();

  constructor(private readonly context: LevelAttributionContext) {
    for (const chain of context.steering.chains) this.routes.set(chain, new ChangeLog());
    for (const id of context.matrices.keys()) this.budgets.set(id, new ProbeBudget(id, context.alarms));
  }

  onEvent(switchId: string, event: SwitchEvent): void {
    if (event.kind === 'readBack') this.budgets.get(switchId)?.review(this.context.clock.monotonicMs());
    const chain =
      event.kind === 'confirmed' || event.kind === 'revoked'
        ? this.context.steering.chainsOf(switchId)[event.chain - 1]
        : undefined;
    if (!chain) return;
    const beam = event.kind === 'confirmed' ? chain.beamOn(event.confirmation.port) : undefined;
    this.routes.get(chain)?.record(beam, this.context.clock.monotonicMs());
  }

  /** Call this after each planning pass, because any plan may give a user a chain or take it away. */
  recordAssignments(nowMs: number): void {
    for (const [user, assignments] of this.assignmentsByUser) {
      if (user.isForgotten) this.assignmentsByUser.delete(user);
      else assignments.record(user.group?.chain, nowMs);
      user.updateShare(nowMs);
    }
  }

  chainViewOf(user: User): ChainView {
    const { clock, matrices, steering } = this.context;
    const { routes, budgets, chargedMovesMs } = this;
    const assignments = new ChangeLog<RadioChain>();
    assignments.record(user.group?.chain, clock.monotonicMs() - TIMESTAMP_RESOLUTION_MS);
    this.assignmentsByUser.set(user, assignments);
    let lastChain: RadioChain | undefined;
    const isConfirmed = (chain: RadioChain): boolean =>
      !!matrices.get(chain.switch)?.confirmation(chain.number);
    return {
      beamDuring(fromMs, toMs) {
        const nowMs = clock.monotonicMs();
        const chain = assignments.during(fromMs, toMs, nowMs);
        const route = chain && routes.get(chain);
        // A confirmation can lapse before the event that says so is delivered.
        const hasLapsed = chain && route?.latest?.value && toMs >= route.latest.atMs && !isConfirmed(chain);
        return hasLapsed ? undefined : route?.during(fromMs, toMs, nowMs);
      },
      movesSince(sinceMs) {
        const assigned = assignments.since(sinceMs);
        // A radio goes on hearing its last chain during other users' time slices.
        lastChain = assigned.findLast(({ value }) => value)?.value ?? lastChain;
        const moves = (lastChain && routes.get(lastChain)?.since(sinceMs)) ?? [];
        return [...assigned, ...moves].map(({ atMs }) => atMs).sort((a, b) => a - b);
      },
      get budgetUsed() {
        const budget = budgets.get(user.group?.chain?.switch ?? '');
        return budget?.shareUsed(user.latest.priority, clock.monotonicMs()) ?? 0;
      },
      chargeMove(move) {
        const chain = user.group?.chain;
        if (!chain || !matrices.get(chain.switch)?.snapshot.isMechanical) return;
        if (move === 'last') {
          const movedMs = routes.get(chain)?.latest?.atMs;
          if (movedMs === chargedMovesMs.get(chain)) return;
          chargedMovesMs.set(chain, movedMs);
        }
        budgets.get(chain.switch)?.chargeMove(user.latest.priority, clock.monotonicMs());
      },
      get confirmedSinceMs() {
        const { value: chain, atMs = 0 } = assignments.latest ?? {};
        const route = chain && routes.get(chain)?.latest;
        return route?.value && route.value === chain?.wantedBeam ? Math.max(atMs, route.atMs) : undefined;
      },
      get dwellEndMs() {
        return user.group?.chain?.dwellEndMs ?? -Infinity;
      },
      get isExclusive() {
        const { group } = user;
        return group?.size === 1 && group.chain?.holders.size === 1 && group.chain.holders.has(group);
      },
      isConnected: (beam) => steering.chains.some(({ wantedBeam }) => wantedBeam === beam),
      isUsable: (beam) => steering.isUsable(beam),
    };
  }
}
