import type { ReceivedSignal } from '../../../simulator/radio/cell.js';
import { frequencyOfGhz, isSameBand } from '../../../simulator/radio/frequency.js';
import type { Radiator } from '../../../simulator/radio/installation.js';
import type { RadioUser } from '../../../simulator/radio/radio-user.js';
import { receivedMw, type Transmitter } from '../../../simulator/radio/reception.js';
import type { Beam } from '../../antenna/beam.js';
import { dbToPower, range, sum } from '../../common/numbers.js';
import type { UserState } from '../../contract/state.js';
import type { Rig } from '../../composition-root/rig.js';
import type { GroundTruth, Reception } from './strategy.js';

/** Computes what users receive from a station on emulated switches, from the real contacts and not from the answers. */
export class Downlink {
  readonly transmitters: readonly Transmitter[];
  /** The chain and port on which each user was last served. */
  private readonly links = new Map<string, { transmitter: Transmitter; port: number | null }>();
  private linksUpdatedMs = -Infinity;

  constructor(private readonly rig: Rig) {
    this.transmitters = rig.station.site.switches.flatMap(({ id, chains }) => {
      const contacts = rig.emulated.emulator(id)?.contacts;
      return contacts ? range(1, chains).map((chain) => ({ switchId: id, chain, contacts })) : [];
    });
  }

  /** The fraction of the power that passes through a closed switch path. */
  get switchTransmission(): number {
    return dbToPower(-(this.transmitters[0]?.contacts.insertionLossDb ?? 0));
  }

  signalFor(user: RadioUser, radiators: readonly Radiator[]): ReceivedSignal | undefined {
    this.updateLinks();
    const own = this.links.get(user.id)?.transmitter;
    return (
      own &&
      this.signalFrom(
        own,
        radiators.map((radiator) => user.powerFromMw(radiator)),
      )
    );
  }

  receptions(truths: readonly GroundTruth[]): (Reception | undefined)[] {
    const { beams } = this.rig.station.site;
    this.updateLinks();
    const activeGhz = new Map<Transmitter, number>();
    for (const transmitter of this.transmitters) {
      const beam = this.beamOn(transmitter);
      if (beam) activeGhz.set(transmitter, frequencyOfGhz(beam));
    }
    return truths.map(({ user, hornPowersMw, best }) => {
      const own = this.links.get(user.id)?.transmitter;
      if (!own) return undefined;
      const { horn, signalMw } = this.signalFrom(own, hornPowersMw);
      const ownGhz = activeGhz.get(own);
      const interferers = [...activeGhz].filter(
        ([other, otherGhz]) => other !== own && isSameBand(ownGhz ?? otherGhz, otherGhz),
      );
      return {
        horn,
        signalMw,
        source: own,
        interferenceMw: sum(interferers.map(([other]) => receivedMw(other, beams, hornPowersMw))),
        idealMw: (best?.powerMw ?? 0) * this.switchTransmission,
      };
    });
  }

  /** Returns undefined for a chain that is off, parked or moving. */
  beamOn({ switchId, chain, contacts }: Transmitter): Beam | undefined {
    const port = contacts.portOf(chain);
    return this.rig.station.site.beams.find(
      (beam) => beam.port === port && beam.switch === switchId && beam.chains.includes(chain),
    );
  }

  private signalFrom(transmitter: Transmitter, hornPowersMw: readonly number[]): ReceivedSignal {
    const signalMw = receivedMw(transmitter, this.rig.station.site.beams, hornPowersMw);
    return { horn: this.beamOn(transmitter)?.horn, signalMw };
  }

  /** Runs at most once a millisecond, because building the state takes time for every user. */
  private updateLinks(): void {
    const nowMs = this.rig.clock.monotonicMs();
    if (nowMs < this.linksUpdatedMs + 1) return;
    this.linksUpdatedMs = nowMs;
    for (const user of this.rig.station.state().users) this.updateLink(user);
  }

  /** A user keeps its chain during a move. Out of coverage, it keeps it until the chain moves to another port. */
  private updateLink({ user, state, switch: switchId, chain, port }: UserState): void {
    const transmitter = this.transmitters.find((one) => one.switchId === switchId && one.chain === chain);
    const link = this.links.get(user);
    const isUnmoved = link && link.transmitter.contacts.portOf(link.transmitter.chain) === link.port;
    if (transmitter) this.links.set(user, { transmitter, port });
    else if (state === 'waiting' || (state === 'out_of_coverage' && !isUnmoved)) this.links.delete(user);
  }

  /** Call this when the station is told to forget a user. */
  drop(user: string): void {
    this.links.delete(user);
  }
}
