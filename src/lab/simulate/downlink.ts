import type { Heard } from '../../../simulator/radio/cell.js';
import type { Radiator } from '../../../simulator/radio/installation.js';
import type { RadioUser } from '../../../simulator/radio/radio-user.js';
import { receivedMw, type Transmitter } from '../../../simulator/radio/reception.js';
import { dbToPower, range, sum } from '../../common/numbers.js';
import type { UserState } from '../../contract/state.js';
import type { Rig } from '../../composition-root/rig.js';
import type { GroundTruth, Reception } from './strategy.js';

/** What users receive from a station on emulated switches. It is read from the contacts, not from the answers. */
export class Downlink {
  readonly transmitters: readonly Transmitter[];
  /** Where each user was last served. */
  private readonly links = new Map<string, { transmitter: Transmitter; port: number | null }>();
  private linkedMs = -Infinity;

  constructor(private readonly rig: Rig) {
    this.transmitters = rig.station.site.switches.flatMap(({ id, chains }) => {
      const contacts = rig.emulated.emulator(id)?.contacts;
      return contacts ? range(1, chains).map((chain) => ({ switchId: id, chain, contacts })) : [];
    });
  }

  /** The part of the power that passes a closed path. */
  get switchTransmission(): number {
    return dbToPower(-(this.transmitters[0]?.contacts.insertionLossDb ?? 0));
  }

  heardBy(user: RadioUser, radiators: readonly Radiator[]): Heard | undefined {
    this.updateLinks();
    const own = this.links.get(user.id)?.transmitter;
    return (
      own &&
      this.heardFrom(
        own,
        radiators.map((radiator) => user.powerFromMw(radiator)),
      )
    );
  }

  receptions(truths: readonly GroundTruth[]): (Reception | undefined)[] {
    const { beams } = this.rig.station.site;
    this.updateLinks();
    const live = this.transmitters.filter((transmitter) => this.hornOn(transmitter) !== undefined);
    return truths.map(({ user, hornPowersMw, best }) => {
      const own = this.links.get(user.id)?.transmitter;
      if (!own) return undefined;
      const { horn, signalMw } = this.heardFrom(own, hornPowersMw);
      return {
        horn,
        signalMw,
        source: own,
        interferenceMw: sum(
          live.map((other) => (other === own ? 0 : receivedMw(other, beams, hornPowersMw))),
        ),
        idealMw: (best?.powerMw ?? 0) * this.switchTransmission,
      };
    });
  }

  /** Undefined for a chain that is off, parked or on its way. */
  hornOn({ switchId, chain, contacts }: Transmitter): string | undefined {
    const port = contacts.portOf(chain);
    return this.rig.station.site.beams.find(
      (beam) => beam.port === port && beam.switch === switchId && beam.chains.includes(chain),
    )?.horn;
  }

  private heardFrom(transmitter: Transmitter, hornPowersMw: readonly number[]): Heard {
    const signalMw = receivedMw(transmitter, this.rig.station.site.beams, hornPowersMw);
    return { horn: this.hornOn(transmitter), signalMw };
  }

  /** Once a millisecond at most, since a state costs as much as there are users. */
  private updateLinks(): void {
    const nowMs = this.rig.clock.monotonicMs();
    if (nowMs < this.linkedMs + 1) return;
    this.linkedMs = nowMs;
    for (const user of this.rig.station.state().users) this.updateLink(user);
  }

  /** A user keeps its chain while that switches. Out of coverage, it keeps it until the chain moves to another port. */
  private updateLink({ user, state, switch: switchId, chain, port }: UserState): void {
    const transmitter = this.transmitters.find((one) => one.switchId === switchId && one.chain === chain);
    const link = this.links.get(user);
    const isUnmoved = link && link.transmitter.contacts.portOf(link.transmitter.chain) === link.port;
    if (transmitter) this.links.set(user, { transmitter, port });
    else if (state === 'waiting' || (state === 'out_of_coverage' && !isUnmoved)) this.links.delete(user);
  }

  /** For a user whom the station has been told to forget. */
  drop(user: string): void {
    this.links.delete(user);
  }
}
