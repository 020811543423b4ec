import type { Heard, Listener } from '../../../simulator/radio/cell.js';
import type { Radiator } from '../../../simulator/radio/installation.js';
import type { RadioUser } from '../../../simulator/radio/radio-user.js';
import type { Transmitter } from '../../../simulator/radio/reception.js';
import type { VirtualClock } from '../../common/virtual-clock.js';
import type { Report } from '../../contract/report.js';
import type { Site } from '../../site/site.js';
import { assembleRig, onEmulators, type Rig } from '../../composition-root/rig.js';
import type { Policy } from '../trials/policy.js';
import { Downlink } from './downlink.js';
import type { GroundTruth, Reception, Strategy } from './strategy.js';

/** Turns a user's report into the one that the station gets, if any. */
export type Rule = (report: Report, heard: Heard | undefined) => Report | undefined;

/** A station of its own on emulated switches. */
export class SwitchedStrategy implements Strategy, Listener {
  readonly rig: Rig<VirtualClock>;
  readonly downlink: Downlink;
  switchCount = 0;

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

  heardBy(user: RadioUser, radiators: readonly Radiator[]): Heard | undefined {
    return this.downlink.heardBy(user, radiators);
  }

  onReport(report: Report, heard: Heard | undefined): void {
    const translated = this.rule(report, heard);
    if (translated) void this.rig.station.report(translated);
  }

  receptions(truths: readonly GroundTruth[]): (Reception | undefined)[] {
    return this.downlink.receptions(truths);
  }

  protected forget(user: string): void {
    this.rig.station.forget(user);
    this.downlink.drop(user);
  }

  private countSwitchesOf(transmitter: Transmitter): void {
    let lastHorn: string | undefined;
    transmitter.contacts.onChange(() => {
      const horn = this.downlink.hornOn(transmitter) ?? lastHorn;
      if (lastHorn !== undefined && horn !== lastHorn) this.switchCount++;
      lastHorn = horn;
    });
  }
}

/** A user's program names the horns. Virtual time stands still while it thinks. */
export class PolicyStrategy extends SwitchedStrategy {
  constructor(
    site: Site,
    clock: VirtualClock,
    private readonly policy: Policy,
  ) {
    super('policy', site, clock);
  }

  override onReport(report: Report): void {
    const { user, priority, ttlMs } = report;
    const obey = (horn: string | undefined): void =>
      horn === undefined ? this.forget(user) : void this.rig.station.report({ user, priority, ttlMs, horn });
    this.rig.clock.pauseFor(this.policy.choose(report).then(obey));
  }
}

/** Asks at every step for the horn that is truly each user's best. It has the same chains as everyone else. */
export class Oracle extends SwitchedStrategy {
  private readonly askedHorns = new Map<string, string | undefined>();

  constructor(site: Site, clock: VirtualClock) {
    super('oracle', site, clock, () => undefined);
  }

  onGroundTruth(truths: readonly GroundTruth[]): void {
    for (const { user, best } of truths) {
      if (best?.horn === this.askedHorns.get(user.id)) continue;
      this.askedHorns.set(user.id, best?.horn);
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
