import type { Beam } from '../../antenna/beam.js';
import {
  azimuthOfDeg,
  type Direction,
  directionOf,
  elevationOfDeg,
  PanelFrame,
} from '../../antenna/direction.js';
import { dot } from '../../common/vector.js';
import type { Panel } from '../../site/panel-beams.js';

/** How far a direction lies under a beam's peak, from being beside it and from being above or below it. */
export interface Rolloff {
  readonly sidewaysDb: number;
  readonly verticalDb: number;
}

/** A panel as it may really stand. It rotates directions instead of beams, so any kind of pattern will do. */
export class Pose {
  private readonly stated: PanelFrame;
  private readonly real: PanelFrame;

  constructor(
    private readonly panel: Panel,
    readonly bearingDeg: number,
    readonly downtiltDeg: number,
  ) {
    this.stated = new PanelFrame(panel.bearingDeg, panel.downtiltDeg);
    this.real = new PanelFrame(bearingDeg, downtiltDeg);
  }

  /** `direction`, turned so that it lies to the stated panel as it does to the real one. */
  asStated({ azimuthDeg, elevationDeg, vector }: Direction): Direction {
    if (elevationDeg === undefined) return directionOf(azimuthDeg - this.bearingDeg + this.panel.bearingDeg);
    const { right, up, forward } = this.real;
    const turned = this.stated.toWorld(dot(vector, right), dot(vector, up), dot(vector, forward));
    return { azimuthDeg: azimuthOfDeg(turned), elevationDeg: elevationOfDeg(turned), vector: turned };
  }

  rolloff({ pattern, gainDbi }: Beam, direction: Direction): Rolloff {
    const stated = this.asStated(direction);
    const sidewaysDb = pattern.mainLobeDbi(directionOf(stated.azimuthDeg)) - gainDbi;
    return { sidewaysDb, verticalDb: pattern.mainLobeDbi(stated) - gainDbi - sidewaysDb };
  }

  azimuthOfDeg(beam: Beam): number {
    return beam.azimuthDeg + this.bearingDeg - this.panel.bearingDeg;
  }
}
