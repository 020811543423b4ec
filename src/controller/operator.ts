import type { Beam } from '../antenna/beam.js';
import type { Clock, Timer } from '../common/clock.js';
import { LensbeamError } from '../common/errors.js';
import type { Controls, SweepSettings } from '../contract/controls.js';
import type { OperatorEvent, RouteCause } from '../contract/events.js';
import type { ScheduleRequest } from '../contract/schedule.js';
import type { Site } from '../site/site.js';
import type { SwitchView } from '../matrix/switch-matrix.js';
import type { Alarms } from './alarms.js';
import { beamNamed } from './horns.js';
import type { Orders } from './planning/plan-input.js';
import { checkBoardFit } from './schedules/board-fit.js';
import { Schedule } from './schedules/schedule.js';
import type { RadioChain } from './steering/radio-chain.js';
import { Sweep, type SweepStep } from './sweep.js';

export interface OperatorContext {
  readonly site: Site;
  readonly clock: Clock;
  readonly alarms: Alarms;
  readonly matrices: ReadonlyMap<string, SwitchView>;
  publish(event: OperatorEvent): void;
  chainsOf(switchId: string): readonly RadioChain[];
  /** `orders()` has changed. */
  onChange(cause: RouteCause): void;
  /** A port, or else the whole switch, is to be dark, and a command in flight may be about to connect it. */
  onSafetyOrder(switchId: string, port?: number): void;
}

type Subject = Pick<OperatorEvent, 'control' | 'switch' | 'chain' | 'horn'>;
type Ending = Exclude<OperatorEvent['change'], 'set'>;

/** A control that is in force. */
interface Lease {
  readonly subject: Subject;
  readonly untilTimeMs: number | null;
  /** On the monotonic clock. */
  readonly endMs: number;
  readonly timer: Timer | undefined;
}

/** A safety order. Its id changes each time that it is given, so a release can say which one it means. */
type SafetyLease = Lease & { readonly id: string };

/** The orders that outlast a restart. `leftMs` is null if there is no time limit. */
export interface SafetyOrders {
  readonly allOff: { readonly leftMs: number | null } | null;
  readonly outOfService: readonly {
    readonly horn: string;
    readonly switch: string;
    readonly port: number;
    readonly leftMs: number | null;
  }[];
}

const ALL_OFF = 'Everything is turned off. Release that first.';

const conflict = (message: string): LensbeamError => new LensbeamError('conflict', message);

function checkIsMeant(standing: SafetyLease | undefined, id: string | undefined): void {
  if (standing && standing.id !== (id ?? standing.id))
    throw conflict(
      'The order has been given again since, so it still stands. Find out why before you release it.',
    );
}

/**
 * What a person may do over the users' heads. All off beats a horn out of service, which beats a sweep,
 * which beats a hold. A schedule has its switch to itself. The first two are for safety, and are never
 * refused or shortened. `ttlMs` 0 means no time limit.
 */
export class Operator {
  private readonly schedulesBySwitch = new Map<string, Schedule>();
  readonly schedules: ReadonlyMap<string, Schedule> = this.schedulesBySwitch;
  private readonly holds = new Map<RadioChain, Lease & { beam: Beam }>();
  private readonly outOfService = new Map<Beam, SafetyLease>();
  private allOff: SafetyLease | undefined;
  private safetyOrderCount = 0;
  private sweeping: (Lease & { sweep: Sweep }) | undefined;

  private knownOrders: Orders | undefined;

  constructor(private readonly context: OperatorContext) {}

  get sweep(): Sweep | undefined {
    return this.sweeping?.sweep;
  }

  orders(): Orders {
    if (this.knownOrders) return this.knownOrders;
    const held = new Map([...this.holds].map(([chain, { beam }]) => [chain, beam]));
    if (this.sweep) held.set(this.sweep.current.chain, this.sweep.current.beam);
    const outOfService = new Set(this.outOfService.keys());
    return (this.knownOrders = { isAllOff: this.allOff !== undefined, outOfService, held });
  }

  hold(switchId: string, chainNumber: number, horn: string, ttlMs = 0): void {
    const chain = this.chainNamed(switchId, chainNumber);
    const { beam } = this.checkedStep(chain, beamNamed(this.context.site, horn));
    if (this.sweep?.steps.some((step) => step.beam === beam)) {
      throw conflict(`Horn ${horn} is part of the running sweep. Stop the sweep first.`);
    }
    this.holds.get(chain)?.timer?.cancel();
    const subject: Subject = { control: 'hold', switch: switchId, chain: chainNumber, horn };
    this.holds.set(chain, { beam, ...this.lease(subject, ttlMs, () => this.endHold(chain, 'expired')) });
    this.apply(subject, 'set');
  }

  releaseHold(switchId: string, chainNumber: number): void {
    this.endHold(this.chainNamed(switchId, chainNumber), 'released');
  }

  takeOutOfService(horn: string, ttlMs = 0): void {
    const beam = beamNamed(this.context.site, horn);
    const subject: Subject = { control: 'out_of_service', horn };
    const lease = this.lease(subject, ttlMs, () => this.endOutOfService(beam, 'expired'));
    this.outOfService.set(beam, this.longerOf(lease, this.outOfService.get(beam)));
    this.apply(subject, 'set');
    this.context.onSafetyOrder(beam.switch, beam.port);
    if (this.sweep?.current.beam === beam) this.sweep.advance();
  }

  /** With an `id`, it throws if the order has been given again since. */
  returnToService(horn: string, id?: string): void {
    const beam = beamNamed(this.context.site, horn);
    checkIsMeant(this.outOfService.get(beam), id);
    this.endOutOfService(beam, 'released');
  }

  turnAllOff(ttlMs = 0): void {
    const lease = this.lease({ control: 'all_off' }, ttlMs, () => this.endAllOff('expired'));
    this.allOff = this.longerOf(lease, this.allOff);
    this.apply(this.allOff.subject, 'set');
    for (const { id } of this.context.site.switches) {
      this.endSchedule(id);
      this.context.onSafetyOrder(id);
    }
    this.stopSweep();
  }

  releaseAllOff(id?: string): void {
    checkIsMeant(this.allOff, id);
    this.endAllOff('released');
  }

  startSweep(settings: SweepSettings): void {
    const { site, clock, alarms } = this.context;
    if (this.allOff) throw conflict(ALL_OFF);
    const beams =
      settings.horns?.map((horn) => beamNamed(site, horn)) ??
      site.beams.filter((beam) => beam.chains.includes(settings.chain) && !this.outOfService.has(beam));
    const steps = beams.map((beam) => this.checkedStep(this.chainNamed(beam.switch, settings.chain), beam));
    if (steps.length === 0)
      throw new LensbeamError('unknown_chain', `No horn in service is reached by chain ${settings.chain}.`);
    this.stopSweep();
    const sweep = new Sweep(steps, settings, clock, {
      isInService: (beam) => !this.outOfService.has(beam),
      onStep: () => this.change('sweep'),
      onNotConfirmed: ({ beam }) => {
        const detail = `The sweep skipped horn ${beam.horn}, which was not confirmed in time.`;
        alarms.raise({
          code: 'sweep_skipped',
          switch: beam.switch,
          detail,
          advice: 'Measure that horn again.',
        });
        alarms.end('sweep_skipped', beam.switch);
      },
      onFinished: () => this.stopSweep('finished'),
    });
    const subject: Subject = { control: 'sweep', chain: settings.chain };
    this.sweeping = { sweep, ...this.lease(subject, settings.ttlMs, () => this.stopSweep('expired')) };
    this.announce(subject, 'set');
    sweep.advance();
  }

  stopSweep(ending: Ending = 'released'): void {
    const lease = this.sweeping;
    this.sweeping = undefined;
    lease?.sweep.stop();
    this.end(lease, ending);
  }

  setSchedule(switchId: string, request: ScheduleRequest): void {
    const { site, matrices } = this.context;
    const { settings } = this.chainNamed(switchId, 1);
    const schedule = new Schedule(request, site, this.context.chainsOf(switchId));
    const taken = [...this.holds.keys(), ...(this.sweep?.steps.map(({ chain }) => chain) ?? [])];
    if (this.allOff) throw conflict(ALL_OFF);
    if (taken.some((chain) => chain.switch === switchId))
      throw conflict(`Switch ${switchId} has a hold or a sweep. End that first.`);
    checkBoardFit(schedule.whole, settings, (matrices.get(switchId) as SwitchView).snapshot);
    this.schedulesBySwitch.set(switchId, schedule);
    this.apply({ control: 'schedule', switch: switchId }, 'set');
  }

  endSchedule(switchId: string): void {
    this.chainNamed(switchId, 1);
    if (this.schedulesBySwitch.delete(switchId))
      this.apply({ control: 'schedule', switch: switchId }, 'released');
  }

  controls(): Controls {
    const { sweep, untilTimeMs = null } = this.sweeping ?? {};
    return {
      holds: [...this.holds].map(([chain, { beam, untilTimeMs }]) => ({
        switch: chain.switch,
        chain: chain.number,
        horn: beam.horn,
        untilTimeMs,
      })),
      outOfService: [...this.outOfService].map(([{ horn }, { id, untilTimeMs }]) => ({
        horn,
        id,
        untilTimeMs,
      })),
      allOff: this.allOff ? { id: this.allOff.id, untilTimeMs: this.allOff.untilTimeMs } : null,
      sweep: sweep ? { ...sweep.progress(), untilTimeMs } : null,
    };
  }

  safetyOrders(): SafetyOrders {
    const nowMs = this.context.clock.monotonicMs();
    const leftMsOf = ({ endMs }: Lease): number | null =>
      endMs === Infinity ? null : Math.max(1, Math.ceil(endMs - nowMs));
    return {
      allOff: this.allOff ? { leftMs: leftMsOf(this.allOff) } : null,
      outOfService: [...this.outOfService].map(([beam, lease]) => ({
        horn: beam.horn,
        switch: beam.switch,
        port: beam.port,
        leftMs: leftMsOf(lease),
      })),
    };
  }

  stop(): void {
    this.sweep?.stop();
    const leases = [...this.holds.values(), ...this.outOfService.values(), this.allOff, this.sweeping];
    for (const lease of leases) lease?.timer?.cancel();
  }

  private chainNamed(switchId: string, number: number): RadioChain {
    const chains = this.context.chainsOf(switchId);
    const chain = chains[number - 1];
    if (chain) return chain;
    if (chains.length === 0)
      throw new LensbeamError('not_found', `There is no switch ${JSON.stringify(switchId)}.`);
    throw new LensbeamError(
      'unknown_chain',
      `Switch ${switchId} has chains 1 to ${chains.length}, not ${number}.`,
    );
  }

  private checkedStep(chain: RadioChain, beam: Beam): SweepStep {
    if (this.schedules.has(chain.switch))
      throw conflict(`Switch ${chain.switch} has a schedule. Delete that first.`);
    if (!chain.reaches(beam)) {
      const where = `chain ${chain.number} of switch ${chain.switch}`;
      throw new LensbeamError('not_cabled', `Horn ${beam.horn} cannot be reached from ${where}.`);
    }
    if (this.outOfService.has(beam)) throw conflict(`Horn ${beam.horn} is out of service.`);
    const [holder] = [...this.holds].find(([other, hold]) => other !== chain && hold.beam === beam) ?? [];
    if (holder)
      throw conflict(`Horn ${beam.horn} is held on chain ${holder.number}. Release that hold first.`);
    return { chain, beam };
  }

  private endHold(chain: RadioChain, ending: Ending): void {
    const lease = this.holds.get(chain);
    this.holds.delete(chain);
    this.end(lease, ending);
  }

  private endAllOff(ending: Ending): void {
    const lease = this.allOff;
    this.allOff = undefined;
    this.end(lease, ending);
  }

  private endOutOfService(beam: Beam, ending: Ending): void {
    const lease = this.outOfService.get(beam);
    this.outOfService.delete(beam);
    this.end(lease, ending);
  }

  private lease(subject: Subject, ttlMs: number, expire: () => void): Lease {
    const { clock } = this.context;
    if (ttlMs === 0) return { subject, untilTimeMs: null, endMs: Infinity, timer: undefined };
    const endMs = clock.monotonicMs() + ttlMs;
    return { subject, untilTimeMs: clock.timeMs() + ttlMs, endMs, timer: clock.after(ttlMs, expire) };
  }

  private longerOf(given: Lease, standing: Lease | undefined): SafetyLease {
    const [kept, dropped] = standing && standing.endMs >= given.endMs ? [standing, given] : [given, standing];
    dropped?.timer?.cancel();
    // With the time, so that an id from before a restart is never taken for this one.
    return { ...kept, id: `${Math.round(this.context.clock.timeMs())}-${++this.safetyOrderCount}` };
  }

  private end(lease: Lease | undefined, ending: Ending): void {
    lease?.timer?.cancel();
    if (lease) this.apply(lease.subject, ending);
  }

  private apply(subject: Subject, change: OperatorEvent['change']): void {
    this.announce(subject, change);
    this.change('operator');
  }

  private announce(subject: Subject, change: OperatorEvent['change']): void {
    this.context.publish({ kind: 'operator', timeMs: this.context.clock.timeMs(), change, ...subject });
  }

  private change(cause: RouteCause): void {
    this.knownOrders = undefined;
    this.context.onChange(cause);
  }
}
