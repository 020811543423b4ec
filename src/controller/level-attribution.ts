import type { Beam } from '../antenna/beam.js';
import type { Clock } from '../common/clock.js';
import type { SwitchEvent, SwitchView } from '../matrix/switch-matrix.js';
import type { Alarms } from './alarms.js';
import type { RadioChain } from './steering/radio-chain.js';
import type { Steering } from './steering/steering.js';
import type { User } from './steering/user.js';
import type { ChainView } from './tracking/tracking-context.js';

/** A level measured before the oldest change that is kept is attributed to no beam. */
const MAX_CHANGES = 256;
/** Timestamps are often truncated to milliseconds, so a level stamped just before a change may be from after it. */
const TIMESTAMP_RESOLUTION_MS = 1;
const ROUNDING_MS = 0.01;
/** Only mechanical relays switch this slowly. */
const MIN_RELAY_SWITCHING_MS = 12;

/** The recent changes of a value, so that it can be looked up at a past time. */
class ChangeLog<Value> {
  private readonly changes: { value: Value | undefined; atMs: number }[] = [];

  get latest(): { value: Value | undefined; atMs: number } | undefined {
    return this.changes.at(-1);
  }

  record(value: Value | undefined, atMs: number): void {
    if (value !== this.latest?.value && this.changes.push({ value, atMs }) > MAX_CHANGES)
      this.changes.shift();
  }

  /** Returns undefined for a time so close to a change that either value could apply. */
  at(atMs: number, nowMs: number): Value | undefined {
    if (atMs > nowMs - ROUNDING_MS) return this.latest?.value;
    const index = this.changes.findLastIndex((change) => change.atMs < atMs - ROUNDING_MS);
    const endMs = this.changes[index + 1]?.atMs ?? Infinity;
    return atMs + TIMESTAMP_RESOLUTION_MS <= endMs ? this.changes[index]?.value : undefined;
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
 * every chain, and the recent chains of every user who sends bare levels. It also raises the `probe_wear` alarm.
 */
export class LevelAttribution {
  private readonly routes = new Map<RadioChain, ChangeLog<Beam>>();
  private readonly assignmentsByUser = new Map<User, ChangeLog<RadioChain>>();
  private readonly alarmedSwitches = new Set<string>();

  constructor(private readonly context: LevelAttributionContext) {
    for (const chain of context.steering.chains) this.routes.set(chain, new ChangeLog());
  }

  onEvent(switchId: string, event: SwitchEvent): void {
    const chain =
      event.kind === 'confirmed' || event.kind === 'revoked'
        ? this.context.steering.chainsOf(switchId)[event.chain - 1]
        : undefined;
    if (!chain) return;
    const beam = event.kind === 'confirmed' ? chain.beamOn(event.confirmation.port) : undefined;
    this.routes.get(chain)?.record(beam, this.context.clock.monotonicMs());
    if (beam && this.assignmentsByUser.size > 0 && chain.isOnlyProbing(beam)) this.checkProbeWear(chain);
  }

  /** Call this after each planning pass, because any plan may give a user a chain or take it away. */
  recordAssignments(nowMs: number): void {
    for (const [user, assignments] of this.assignmentsByUser) {
      if (user.isForgotten) this.assignmentsByUser.delete(user);
      else assignments.record(user.group?.chain, nowMs);
    }
    if (this.assignmentsByUser.size === 0) for (const id of this.alarmedSwitches) this.endAlarm(id);
  }

  chainViewOf(user: User): ChainView {
    const { clock, matrices, steering } = this.context;
    const { routes } = this;
    const assignments = new ChangeLog<RadioChain>();
    assignments.record(user.group?.chain, clock.monotonicMs() - TIMESTAMP_RESOLUTION_MS);
    this.assignmentsByUser.set(user, assignments);
    const isConfirmed = (chain: RadioChain): boolean =>
      !!matrices.get(chain.switch)?.confirmation(chain.number);
    return {
      beamAt(atMs) {
        const nowMs = clock.monotonicMs();
        const chain = assignments.at(atMs, nowMs);
        const route = chain && routes.get(chain);
        // A confirmation can lapse before the event that says so is delivered.
        const hasLapsed = chain && route?.latest?.value && atMs >= route.latest.atMs && !isConfirmed(chain);
        return hasLapsed ? undefined : route?.at(atMs, nowMs);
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
      isUsable: (beam) => steering.isUsable(beam),
    };
  }

  private checkProbeWear({ switch: id, settings }: RadioChain): void {
    const switchingMs = this.context.matrices.get(id)?.snapshot.link.switchingMs ?? 0;
    if (settings.minDwellMs > 0 || switchingMs < MIN_RELAY_SWITCHING_MS) return this.endAlarm(id);
    this.alarmedSwitches.add(id);
    this.context.alarms.raise({
      code: 'probe_wear',
      switch: id,
      detail: 'This switch is as slow as a relay, and nothing limits how often probes move it.',
      advice: 'Set its minDwellMs, or report positions instead of bare levels.',
    });
  }

  private endAlarm(id: string): void {
    if (this.alarmedSwitches.delete(id)) this.context.alarms.end('probe_wear', id);
  }
}
