import type { Beam } from '../src/antenna/beam.js';
import type { Direction } from '../src/antenna/direction.js';
import { turnDeg } from '../src/common/angles.js';
import { dbToPower, powerToDb, sum } from '../src/common/numbers.js';
import { Random } from '../src/common/random.js';
import type { Site } from '../src/site/site.js';
import { directionInPanelPlane } from '../src/site/panel-beams.js';
import type { EmulatorState } from './emulator/emulator.js';

// These are plausible round figures for a small chamber, not measurements.
const ISOTROPIC_LEVEL_DB = -60;
const NOISE_FLOOR_DB = -85;
const NOISE_DB = 0.05;
const NULL_SPACING_IN_BEAMWIDTHS = 1.15;

/**
 * A modelled pattern gives only the envelope of its side lobes. Nulls are added, or a scan would count them as main
 * lobe.
 */
function gainDbiOf({ pattern, azimuthDeg, beamwidthDeg }: Beam, direction: Direction): number {
  const nulls = turnDeg(azimuthDeg, direction.azimuthDeg) / (NULL_SPACING_IN_BEAMWIDTHS * beamwidthDeg);
  const lobingDb = powerToDb(Math.sin(Math.PI * nulls) ** 2);
  return Math.max(pattern.mainLobeDbi(direction), pattern.gainDbi(direction) + lobingDb);
}

/** A site's antenna on a turntable, with a source in front of it and a meter on one chain. */
export class AntennaRange {
  /** The turntable's angle, clockwise as seen from above. */
  tableDeg = 0;
  private readonly random: Random;

  /** `beams` are those of one switch. At 0° the antenna's bearing `frontDeg` faces the source. */
  constructor(
    private readonly site: Pick<Site, 'panels' | 'beams'>,
    private readonly frontDeg: number,
    seed = 1,
  ) {
    this.random = new Random(seed);
  }

  /** The power meter's reading, from the true contact positions. It includes the leakage from the other horns. */
  levelDb({ ports, insertionLossDb, isolationDb }: EmulatorState, chain: number): number {
    const throughDb = (beam: Beam): number =>
      beam.port === ports[chain - 1] && beam.chains.includes(chain) ? -insertionLossDb : -isolationDb;
    const powers = this.site.panels.flatMap((panel) => {
      const toSource = directionInPanelPlane(panel, this.frontDeg - this.tableDeg - panel.bearingDeg);
      return this.site.beams
        .filter((beam) => beam.panel === panel.id)
        .map((beam) =>
          dbToPower(ISOTROPIC_LEVEL_DB + gainDbiOf(beam, toSource) - beam.lossDb + throughDb(beam)),
        );
    });
    return powerToDb(sum(powers) + dbToPower(NOISE_FLOOR_DB)) + NOISE_DB * this.random.gaussian();
  }
}
