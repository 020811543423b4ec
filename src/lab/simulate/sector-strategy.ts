import type { Radiator } from '../../../simulator/radio/installation.js';
import { PanelFrame } from '../../antenna/direction.js';
import { modelledAntenna } from '../../antenna/modelled-antenna.js';
import { itemAt } from '../../common/lists.js';
import { sum } from '../../common/numbers.js';
import type { Site } from '../../site/site.js';
import type { GroundTruth, Reception, Strategy } from './strategy.js';

/** As wide as the seven beams together. The gain follows from the two widths. */
const SECTOR = { gainDbi: 14, beamwidthDeg: 90, crossBeamwidthDeg: 15, sidelobeDb: -25 };

/** One wide antenna in place of each panel, each with a radio of its own and no switch. */
export class SectorStrategy implements Strategy {
  readonly name = 'sector';
  readonly switchCount = 0;
  private readonly sectors: Radiator[];

  constructor(
    site: Site,
    /** The share of power that a switch passes. This antenna has none, but its loss is against a horn behind one. */
    private readonly switchTransmission: number,
  ) {
    this.sectors = site.panels.map(({ bearingDeg, downtiltDeg }) => {
      const { forward, right } = new PanelFrame(bearingDeg, downtiltDeg);
      return { pattern: modelledAntenna({ ...SECTOR, axis: forward, alongScan: right }).pattern, lossDb: 0 };
    });
  }

  receptions(truths: readonly GroundTruth[]): Reception[] {
    return truths.map(({ user, best }) => {
      const powersMw = this.sectors.map((sector) => user.powerFromMw(sector));
      const signalMw = Math.max(...powersMw);
      const idealMw = (best?.powerMw ?? 0) * this.switchTransmission;
      const source = itemAt(this.sectors, powersMw.indexOf(signalMw));
      return { horn: undefined, source, signalMw, interferenceMw: sum(powersMw) - signalMw, idealMw };
    });
  }
}
