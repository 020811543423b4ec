import { toDegrees, toRadians } from '../common/angles.js';
import { cross, dot, type Vector } from '../common/vector.js';
import type { Antenna, BeamPattern } from './beam.js';
import { azimuthOfDeg, type Direction, elevationOfDeg } from './direction.js';

export interface LobeShape {
  /** Two unit vectors: the direction of the peak, and one at right angles to it in the scan plane. */
  readonly axis: Vector;
  readonly alongScan: Vector;
  readonly gainDbi: number;
  readonly sidelobeDb: number;
  readonly beamwidthDeg: number;
  readonly crossBeamwidthDeg: number;
}

/** Beyond this many beamwidths the main lobe is 108 dB down, so it is not computed. */
const REACH_IN_BEAMWIDTHS = 3;
const FIRST_SIDELOBE_IN_BEAMWIDTHS = 1.6;
const BACK_LOBE_DBI = -10;

/** A main lobe of G − 12·(Δ/θB)² dB, over a side-lobe envelope that falls as 25·log Δ. */
class ParabolicLobe implements BeamPattern {
  private readonly acrossScan: Vector;
  private readonly reachCosine: number;
  private readonly elevationCosine: number;

  constructor(private readonly shape: LobeShape) {
    const reachDeg = REACH_IN_BEAMWIDTHS * Math.max(shape.beamwidthDeg, shape.crossBeamwidthDeg);
    this.acrossScan = cross(shape.alongScan, shape.axis);
    this.reachCosine = reachDeg < 180 ? Math.cos(toRadians(reachDeg)) : -Infinity;
    this.elevationCosine = Math.hypot(shape.axis.x, shape.axis.y);
  }

  mainLobeDbi(direction: Direction): number {
    const isOutOfReach = this.along(this.shape.axis, direction) < this.reachCosine;
    const beamwidths = isOutOfReach ? REACH_IN_BEAMWIDTHS : this.offsetInBeamwidths(direction);
    return this.shape.gainDbi - 12 * Math.min(beamwidths, REACH_IN_BEAMWIDTHS) ** 2;
  }

  gainDbi(direction: Direction): number {
    const { gainDbi, sidelobeDb } = this.shape;
    const beamwidths = this.offsetInBeamwidths(direction);
    const envelopeDb = sidelobeDb - 25 * Math.log10(Math.max(1, beamwidths / FIRST_SIDELOBE_IN_BEAMWIDTHS));
    return Math.max(
      gainDbi - 12 * beamwidths ** 2,
      gainDbi + envelopeDb,
      Math.min(BACK_LOBE_DBI, gainDbi - 20),
    );
  }

  private offsetInBeamwidths(direction: Direction): number {
    const { axis, alongScan, beamwidthDeg, crossBeamwidthDeg } = this.shape;
    const along = this.along(alongScan, direction);
    const across = this.along(this.acrossScan, direction);
    const sideways = Math.sqrt(along * along + across * across);
    const offsetDeg = toDegrees(Math.atan2(sideways, this.along(axis, direction)));
    if (sideways === 0) return offsetDeg / beamwidthDeg;
    return (
      (offsetDeg * Math.sqrt((along / beamwidthDeg) ** 2 + (across / crossBeamwidthDeg) ** 2)) / sideways
    );
  }

  /** Gives a direction's component along `axis`. A direction with no elevation takes the beam's elevation. */
  private along(axis: Vector, { vector, elevationDeg }: Direction): number {
    const component = dot(vector, axis);
    return elevationDeg === undefined
      ? this.elevationCosine * component + this.shape.axis.z * axis.z
      : component;
  }
}

export function modelledAntenna(shape: LobeShape): Antenna {
  return {
    azimuthDeg: azimuthOfDeg(shape.axis),
    elevationDeg: elevationOfDeg(shape.axis),
    gainDbi: shape.gainDbi,
    beamwidthDeg: shape.beamwidthDeg,
    pattern: new ParabolicLobe(shape),
  };
}
