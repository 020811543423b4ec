import type { ReceivedSignal, CellListener } from '../../../simulator/radio/cell.js';
import type { Radiator } from '../../../simulator/radio/installation.js';
import type { RadioUser } from '../../../simulator/radio/radio-user.js';
import type { Transmitter } from '../../../simulator/radio/reception.js';
import type { VirtualClock } from '../../common/virtual-clock.js';
import type { Report } from '../../contract/report.js';
import type { Site } from '../../site/site.js';
import { assembleRig, onEmulators, type Rig, stopRig } from '../../composition-root/rig.js';
import type { Policy } from '../trials/policy.js';
import { Downlink } from './downlink.js';
import type { GroundTruth, Reception, Strategy } from './strategy.js';

/** Turns a user's report into the one that the station gets, if any. */
export type Rule = (report: Report, signal: ReceivedSignal | undefined) => Report | undefined;

/** A strategy that runs its own station on emulated switches. */
export class SwitchedStrategy implements Strategy, CellListener {
  readonly rig: Rig<VirtualClock>;
  readonly downlink: Downlink;
  switchCount = 0;
  protected isStopped = false;

  constructor(
    readonly name: string,
    site: Site,
    clock: VirtualClock,
    private readonly rule: Rule = (report) => report,
  ) {
    this.rig = assembleRig(onEmulators(site), clock);
    this.downlink = new Downlink(this.rig);
    for (const transmitter of this.downlink.transmitters) this.countSwitchesOf(transmitter);
    this.rig.station.start();
  }

  signalFor(user: RadioUser, radiators: readonly Radiator[]): ReceivedSignal | undefined {
    return this.downlink.signalFor(user, radiators);
  }

  onReport(report: Report, signal: ReceivedSignal | undefined): void {
    const translated = this.rule(report, signal);
    if (translated) void this.rig.station.report(translated);
  }

  receptions(truths: readonly GroundTruth[]): (Reception | undefined)[] {
    return this.downlink.receptions(truths);
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    await stopRig(this.rig);
  }

  protected forget(user: string): void {
    this.rig.station.forget(user);
    this.downlink.drop(user);
  }

  private countSwitchesOf(transmitter: Transmitter): void {
    let lastHorn: string | undefined;
    transmitter.contacts.onChange(() => {
      const horn = this.downlink.beamOn(transmitter)?.horn ?? lastHorn;
      if (lastHorn !== undefined && horn !== lastHorn) this.switchCount++;
      lastHorn = horn;
    });
  }
}

/** An external program chooses the horns. Virtual time is paused until it replies. */
export class PolicyStrategy extends SwitchedStrategy {
  constructor(
    site: Site,
    clock: VirtualClock,
    private readonly policy: Policy,
  ) {
    super(policy.program.name, site, clock);
  }

  override onReport(report: Report, signal: ReceivedSignal | undefined): void {
    // A late report can arrive while the switches turn off, when nothing waits for the policy's reply.
    if (this.isStopped) return;
    const { user, priority, ttlMs } = report;
    const apply = (horn: string | undefined): void =>
      horn === undefined ? this.forget(user) : void this.rig.station.report({ user, priority, ttlMs, horn });
    const { clock } = this.rig;
    clock.pauseFor(
      this.policy.choose(report, { nowMs: clock.timeMs(), heardHorn: signal?.horn }).then(apply),
    );
  }
}

/** Requests each user's truly best horn at every step. It has the same chains as the other strategies. */
export class Oracle extends SwitchedStrategy {
  private readonly requestedHorns = new Map<string, string | undefined>();

  constructor(site: Site, clock: VirtualClock) {
    super('oracle', site, clock, () => undefined);
  }

  onGroundTruth(truths: readonly GroundTruth[]): void {
    for (const { user, best } of truths) {
      if (best?.horn === this.requestedHorns.get(user.id)) continue;
      this.requestedHorns.set(user.id, best?.horn);
      if (!best) this.rig.station.forget(user.id);
      else
        void this.rig.station.report({
          user: user.id,
          horn: best.horn,
          priority: user.entry.priority,
          ttlMs: 0,
        });
    }
  }
}
