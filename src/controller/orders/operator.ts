import type { Beam } from '../../antenna/beam.js';
import type { Clock } from '../../common/clock.js';
import { LensbeamError } from '../../common/errors.js';
import type { Controls, SweepSettings } from '../../contract/controls.js';
import type { ScheduleRequest } from '../../contract/schedule.js';
import type { SwitchView } from '../../matrix/switch-matrix.js';
import type { Site } from '../../site/site.js';
import type { Alarms } from '../alarms.js';
import { beamNamed } from '../horns.js';
import type { Orders } from '../planning/plan-input.js';
import { checkBoardFit } from '../schedules/board-fit.js';
import { Schedule } from '../schedules/schedule.js';
import type { RadioChain } from '../steering/radio-chain.js';
import type { Ending, Lease, Leases, Subject } from './leases.js';
import type { SafetyOrders } from './safety-orders.js';
import { Sweep, type SweepStep } from './sweep.js';

export interface OperatorContext {
  readonly site: Site;
  readonly clock: Clock;
  readonly alarms: Alarms;
  readonly leases: Leases;
  readonly safetyOrders: SafetyOrders;
  readonly matrices: ReadonlyMap<string, SwitchView>;
  chainsOf(switchId: string): readonly RadioChain[];
  onSweepStep(): void;
}

const ALL_OFF = 'Everything is turned off. Release that first.';

const conflict = (message: string): LensbeamError => new LensbeamError('conflict', message);

/**
 * The manual controls that override steering: holds, the sweep and schedules. A safety order overrides a sweep, and a
 * sweep overrides a hold. A switch that runs a schedule can have neither. A `ttlMs` of 0 means no time limit.
 */
export class Operator {
  private readonly schedulesBySwitch = new Map<string, Schedule>();
  readonly schedules: ReadonlyMap<string, Schedule> = this.schedulesBySwitch;
  private readonly holds = new Map<RadioChain, Lease & { beam: Beam }>();
  private sweeping: (Lease & { sweep: Sweep }) | undefined;

  constructor(private readonly context: OperatorContext) {}

  get sweep(): Sweep | undefined {
    return this.sweeping?.sweep;
  }

  /** Everything that the plan must obey, including the safety orders. */
  orders(): Orders {
    const { safetyOrders } = this.context;
    const held = new Map([...this.holds].map(([chain, { beam }]) => [chain, beam]));
    if (this.sweep) held.set(this.sweep.current.chain, this.sweep.current.beam);
    return {
      isAllOff: safetyOrders.isAllOff,
      outOfService: new Set(safetyOrders.beamsOutOfService.keys()),
      held,
    };
  }

  hold(switchId: string, chainNumber: number, horn: string, ttlMs = 0): Controls {
    const { site, leases } = this.context;
    const chain = this.chainNamed(switchId, chainNumber);
    const { beam } = this.checkedStep(chain, beamNamed(site, horn));
    if (this.sweep?.steps.some((step) => step.beam === beam)) {
      throw conflict(`Horn ${horn} is part of the running sweep. Stop the sweep first.`);
    }
    this.holds.get(chain)?.timer?.cancel();
    const subject: Subject = { control: 'hold', switch: switchId, chain: chainNumber, horn };
    this.holds.set(chain, { beam, ...leases.create(subject, ttlMs, () => this.endHold(chain, 'expired')) });
    leases.apply(subject, 'set');
    return this.controls();
  }

  releaseHold(switchId: string, chainNumber: number): Controls {
    this.endHold(this.chainNamed(switchId, chainNumber), 'released');
    return this.controls();
  }

  startSweep(settings: SweepSettings): Controls {
    const { site, clock, alarms, leases, safetyOrders } = this.context;
    if (safetyOrders.isAllOff) throw conflict(ALL_OFF);
    const beams =
      settings.horns?.map((horn) => beamNamed(site, horn)) ??
      site.beams.filter((beam) => beam.chains.includes(settings.chain) && this.isInService(beam));
    const steps = beams.map((beam) => this.checkedStep(this.chainNamed(beam.switch, settings.chain), beam));
    if (steps.length === 0)
      throw new LensbeamError('unknown_chain', `No horn in service is reached by chain ${settings.chain}.`);
    this.stopSweep();
    const sweep = new Sweep(steps, settings, clock, {
      isInService: (beam) => this.isInService(beam),
      onStep: () => this.context.onSweepStep(),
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
    this.sweeping = { sweep, ...leases.create(subject, settings.ttlMs, () => this.stopSweep('expired')) };
    leases.announce(subject, 'set');
    sweep.advance();
    return this.controls();
  }

  stopSweep(ending: Ending = 'released'): Controls {
    const lease = this.sweeping;
    this.sweeping = undefined;
    lease?.sweep.stop();
    this.context.leases.end(lease, ending);
    return this.controls();
  }

  setSchedule(switchId: string, request: ScheduleRequest): void {
    const { site, matrices, leases, safetyOrders } = this.context;
    const { settings } = this.chainNamed(switchId, 1);
    const schedule = new Schedule(request, site, this.context.chainsOf(switchId));
    const taken = [...this.holds.keys(), ...(this.sweep?.steps.map(({ chain }) => chain) ?? [])];
    if (safetyOrders.isAllOff) throw conflict(ALL_OFF);
    if (taken.some((chain) => chain.switch === switchId))
      throw conflict(`Switch ${switchId} has a hold or a sweep. End that first.`);
    checkBoardFit(schedule.fullTable, settings, (matrices.get(switchId) as SwitchView).snapshot);
    this.schedulesBySwitch.set(switchId, schedule);
    leases.apply({ control: 'schedule', switch: switchId }, 'set');
  }

  endSchedule(switchId: string): void {
    this.chainNamed(switchId, 1);
    if (this.schedulesBySwitch.delete(switchId))
      this.context.leases.apply({ control: 'schedule', switch: switchId }, 'released');
  }

  /** An all-off ends the sweep and every schedule. The sweep skips a beam that is taken out of service. */
  yieldToSafetyOrder(beam: Beam | undefined): void {
    if (!beam) {
      for (const { id } of this.context.site.switches) this.endSchedule(id);
      this.stopSweep();
    } else if (this.sweep?.current.beam === beam) this.sweep.advance();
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
      ...this.context.safetyOrders.controls(),
      sweep: sweep ? { ...sweep.progress(), untilTimeMs } : null,
    };
  }

  stop(): void {
    this.sweep?.stop();
    for (const lease of [...this.holds.values(), this.sweeping]) lease?.timer?.cancel();
  }

  private isInService(beam: Beam): boolean {
    return !this.context.safetyOrders.beamsOutOfService.has(beam);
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
    if (!this.isInService(beam)) throw conflict(`Horn ${beam.horn} is out of service.`);
    const [holder] = [...this.holds].find(([other, hold]) => other !== chain && hold.beam === beam) ?? [];
    if (holder)
      throw conflict(`Horn ${beam.horn} is held on chain ${holder.number}. Release that hold first.`);
    return { chain, beam };
  }

  private endHold(chain: RadioChain, ending: Ending): void {
    const lease = this.holds.get(chain);
    this.holds.delete(chain);
    this.context.leases.end(lease, ending);
  }
}
