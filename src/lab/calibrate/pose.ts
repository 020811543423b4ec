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

/** The gain in a direction relative to the beam's peak, split into its horizontal and vertical parts. */
export interface Rolloff {
  readonly horizontalDb: number;
  readonly verticalDb: number;
}

/** A trial orientation of a panel. It rotates directions instead of beams, so it works with any kind of pattern. */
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

  /** Rotates `direction` so that it has the same angles to the site file's panel as it had to the real one. */
  asStated({ azimuthDeg, elevationDeg, vector }: Direction): Direction {
    if (elevationDeg === undefined) return directionOf(azimuthDeg - this.bearingDeg + this.panel.bearingDeg);
    const { right, up, forward } = this.real;
    const rotated = this.stated.toWorld(dot(vector, right), dot(vector, up), dot(vector, forward));
    return { azimuthDeg: azimuthOfDeg(rotated), elevationDeg: elevationOfDeg(rotated), vector: rotated };
  }

  rolloff({ pattern, gainDbi }: Beam, direction: Direction): Rolloff {
    const stated = this.asStated(direction);
    const horizontalDb = pattern.mainLobeDbi(directionOf(stated.azimuthDeg)) - gainDbi;
    return { horizontalDb, verticalDb: pattern.mainLobeDbi(stated) - gainDbi - horizontalDb };
  }

  azimuthOfDeg(beam: Beam): number {
    return beam.azimuthDeg + this.bearingDeg - this.panel.bearingDeg;
  }
}
