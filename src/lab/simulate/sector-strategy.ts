import { frequenciesOfGhz, isSameBand } from '../../../simulator/radio/frequency.js';
import type { Radiator } from '../../../simulator/radio/installation.js';
import { PanelFrame } from '../../antenna/direction.js';
import { modelledAntenna } from '../../antenna/modelled-antenna.js';
import { itemAt } from '../../common/lists.js';
import { mean, sum } from '../../common/numbers.js';
import type { Site } from '../../site/site.js';
import type { GroundTruth, Reception, Strategy } from './strategy.js';

/** The sector is as wide as the built-in site's seven beams together. Its gain follows from the two beamwidths. */
const SECTOR = { gainDbi: 14, beamwidthDeg: 90, crossBeamwidthDeg: 15, sidelobeDb: -25 };

/** Replaces each panel with one fixed sector antenna, which has a radio of its own and no switch. */
export class SectorStrategy implements Strategy {
  readonly name = 'sector';
  readonly switchCount = 0;
  private readonly sectors: Radiator[];

  constructor(
    site: Site,
    /** The fraction of the power that a switch passes. The loss is measured against a horn behind a switch. */
    private readonly switchTransmission: number,
  ) {
    this.sectors = site.panels.map(({ id, bearingDeg, downtiltDeg }) => {
      const { forward, right } = new PanelFrame(bearingDeg, downtiltDeg);
      return {
        pattern: modelledAntenna({ ...SECTOR, axis: forward, alongScan: right }).pattern,
        lossDb: 0,
        frequencyGhz: mean(frequenciesOfGhz(site.beams.filter(({ panel }) => panel === id))),
      };
    });
  }

  receptions(truths: readonly GroundTruth[]): Reception[] {
    return truths.map(({ user, best }) => {
      const powersMw = this.sectors.map((sector) => user.powerFromMw(sector));
      const signalMw = Math.max(...powersMw);
      const idealMw = (best?.powerMw ?? 0) * this.switchTransmission;
      const source = itemAt(this.sectors, powersMw.indexOf(signalMw));
      const inBandMw = powersMw.filter((_, index) =>
        isSameBand(source.frequencyGhz, itemAt(this.sectors, index).frequencyGhz),
      );
      return { horn: undefined, source, signalMw, interferenceMw: sum(inBandMw) - signalMw, idealMw };
    });
  }
}
