import { itemAt } from '../../common/lists.js';
import { ROW } from '../../controller/tracking/beam-tally.js';
import { MapBin } from '../../controller/tracking/map-bin.js';
import type { Site } from '../../site/site.js';
import { type BeamSetup, holdsFor, setupOf } from './beam-setup.js';
import type { StoredMap } from './map-file.js';

/** A stored map, divided horn by horn into what holds for the site and what does not. */
export interface MapSplit {
  /** The tallies of these bins follow the site's beam table. */
  readonly bins: readonly MapBin[];
  /** For each of the site's beams, the setup that it was learned with. It is undefined if nothing was learned. */
  readonly setups: readonly (BeamSetup | undefined)[];
  readonly rest: StoredMap;
}

/** What is merged into a map takes on that map's `adopted` setups, so it must hold for those too. */
export function splitMap(site: Site, stored: StoredMap, adopted: MapSplit['setups'] = []): MapSplit {
  const binsFor = (indices: number[]): MapBin[] =>
    stored.bins.map((bin) => new MapBin(bin, bin.tally.select(indices))).filter(({ weight }) => weight > 0);
  const setupAt = (index: number): BeamSetup => itemAt(stored.beams, index);
  const learned = [...stored.beams.keys()].filter((index) =>
    stored.bins.some(({ tally }) => tally.sum(ROW.weight, index) > 0),
  );
  const held = site.beams.map((beam, beamIndex) => {
    const targets = [setupOf(site, beam), adopted[beamIndex] ?? []].flat();
    const holds = (index: number): boolean =>
      targets.every((target) => holdsFor(setupAt(index), target, site, beam.beamwidthDeg));
    return learned.find(holds) ?? -1;
  });
  const others = learned.filter((index) => !held.includes(index));
  return {
    bins: binsFor(held),
    setups: held.map((index) => stored.beams[index]),
    rest: { ...stored, beams: others.map(setupAt), bins: binsFor(others) },
  };
}
