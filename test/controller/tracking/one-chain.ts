import { directionOf } from '../../../src/antenna/direction.js';
import { Random } from '../../../src/common/random.js';
import { AZIMUTH_OF, virtualSite } from '../../support/virtual-site.js';

/** A site with one chain, and a radio that measures only the horn that the contacts are really on. */
export async function oneChain({ wiring = {}, ...rest }: any = {}) {
  const rig = await virtualSite({ wiring: { chains: 1, ...wiring }, ...rest });
  const { station, clock, emulator, events } = rig;
  const random = new Random(1);
  const radio = {
    azimuthDeg: AZIMUTH_OF.H5,
    degPerS: 0,
    intervalMs: 20,
    latencyMs: 0,
    /** Each level is up to this much later again, but none overtakes another. */
    jitterMs: 0,
    noiseDb: 1,
    /** The radio reports no level below this. */
    floorDbm: -Infinity,
    lossDb: (() => 0) as (horn: string) => number,
    fields: () => ({}),
  };
  let arrivalMs = 0;
  const hornNow = () => station.site.beams[emulator.contacts.ports()[0]! - 1];
  const listen = async (durationMs: number) => {
    const horns: (string | undefined)[] = [];
    for (let elapsedMs = 0; elapsedMs < durationMs; elapsedMs += radio.intervalMs) {
      const beam = hornNow();
      const gainDbi = beam
        ? beam.pattern.gainDbi(directionOf(radio.azimuthDeg)) - radio.lossDb(beam.horn)
        : -25;
      const body = {
        user: 'ue',
        rsrpDbm: gainDbi - 90 + radio.noiseDb * random.gaussian(),
        ttlMs: 0,
        ...radio.fields(),
      };
      const nowMs = clock.monotonicMs();
      arrivalMs = Math.max(
        arrivalMs,
        nowMs + radio.latencyMs + (radio.jitterMs && random.between(0, radio.jitterMs)),
      );
      if (body.rsrpDbm > radio.floorDbm || station.userCount === 0)
        clock.after(arrivalMs - nowMs, () => station.report(body));
      horns.push(beam?.horn);
      radio.azimuthDeg += (radio.degPerS * radio.intervalMs) / 1000;
      await clock.advance(radio.intervalMs);
    }
    return horns;
  };
  /** The share of the time that the contacts spend on a horn. */
  const shareOn = async (horn: string, durationMs = 1000) => {
    const horns = await listen(durationMs);
    return horns.filter((one) => one === horn).length / horns.length;
  };
  const probes = () => events.filter(({ cause }) => cause === 'probe');
  const moveCount = () =>
    events
      .filter(({ kind, horn }) => kind === 'route' && horn)
      .filter(({ horn }, index, all) => horn !== all[index - 1]?.horn).length;
  return { ...rig, radio, listen, shareOn, probes, moveCount };
}
