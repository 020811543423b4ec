import { toDegrees, toRadians, turnDeg } from '../common/angles.js';
import { itemAt } from '../common/lists.js';
import { clamp, range } from '../common/numbers.js';
import { dot } from '../common/vector.js';
import type { Antenna, BeamPattern } from './beam.js';
import { azimuthOfDeg, type Direction, directionOf, elevationOfDeg, type PanelFrame } from './direction.js';

/** Angles from an antenna's boresight, seen from behind it. Right and up are positive. */
export interface Angles {
  readonly azimuthDeg: number;
  readonly elevationDeg: number;
}

/** A measured or simulated pattern, in the antenna's own frame. */
export interface Radiation {
  readonly peak: Angles & { readonly gainDb: number };
  /** Gives NaN where nothing was measured. */
  gainDb(azimuthDeg: number, elevationDeg: number): number;
}

export interface Beamwidth {
  readonly widthDeg: number;
  /** True if the measurement ends before the half-power point, so the beam is wider than `widthDeg`. */
  readonly isCutOff: boolean;
}

const HALF_POWER_DB = 3;
const WIDTH_STEP_DEG = 0.05;
const RAY_COUNT = 72;
const RAY_STEP_IN_BEAMWIDTHS = 0.02;
/** A dip is the first null if it is this deep and the gain then rises this much. Anything smaller is ripple. */
const NULL_DEPTH_DB = 6;
const SIDELOBE_RISE_DB = 1;
/** Past the main lobe's edge its gain is rolled off this steeply, so that no side lobe covers a user. */
const ROLL_OFF_DB_PER_BEAMWIDTH = 200;
export const UNMEASURED_DB = -40;
/** Modelled beams have the same floor. */
const FLOOR_DB = -108;

/** Gives the gain at an offset from the peak, relative to the peak. An offset past a pole wraps to the far side. */
function relativeDb(radiation: Radiation, rightDeg: number, upDeg: number): number {
  const { peak } = radiation;
  const elevationDeg = turnDeg(0, peak.elevationDeg + upDeg);
  const isOverPole = Math.abs(elevationDeg) > 90;
  const azimuthDeg = turnDeg(0, peak.azimuthDeg + rightDeg + (isOverPole ? 180 : 0));
  return radiation.gainDb(azimuthDeg, isOverPole ? turnDeg(elevationDeg, 180) : elevationDeg) - peak.gainDb;
}

function halfWidth(levelDb: (offsetDeg: number) => number): Beamwidth {
  let previousDb = 0;
  for (let offsetDeg = WIDTH_STEP_DEG; offsetDeg <= 360; offsetDeg += WIDTH_STEP_DEG) {
    const nowDb = levelDb(offsetDeg);
    if (Number.isNaN(nowDb)) return { widthDeg: offsetDeg - WIDTH_STEP_DEG / 2, isCutOff: true };
    if (nowDb <= -HALF_POWER_DB) {
      const overshoot = (nowDb + HALF_POWER_DB) / (nowDb - previousDb);
      return { widthDeg: offsetDeg - WIDTH_STEP_DEG * overshoot, isCutOff: false };
    }
    previousDb = nowDb;
  }
  return { widthDeg: 360, isCutOff: false };
}

function fullWidth(levelDb: (offsetDeg: number) => number, scale: number): Beamwidth {
  const [one, other] = [halfWidth(levelDb), halfWidth((offsetDeg) => levelDb(-offsetDeg))];
  const widthDeg = one.widthDeg + other.widthDeg;
  return { widthDeg: widthDeg >= 360 ? 360 : widthDeg * scale, isCutOff: one.isCutOff || other.isCutOff };
}

/** Gives the half-power beamwidths through the peak. A width is 360° if the gain never falls by 3 dB. */
export function beamwidthsOf(radiation: Radiation): { horizontal: Beamwidth; vertical: Beamwidth } {
  const arcPerAzimuth = Math.cos(toRadians(radiation.peak.elevationDeg));
  return {
    horizontal: fullWidth((offsetDeg) => relativeDb(radiation, offsetDeg, 0), arcPerAzimuth),
    vertical: fullWidth((offsetDeg) => relativeDb(radiation, 0, offsetDeg), 1),
  };
}

/** The part of a pattern between its peak and its first null, found along rays that fan out from the peak. */
export class MainLobe {
  private readonly widthDeg: number;
  private readonly heightDeg: number;
  private readonly edgesInBeamwidths: number[];

  constructor(private readonly radiation: Radiation) {
    const { horizontal, vertical } = beamwidthsOf(radiation);
    this.widthDeg = clamp(horizontal.widthDeg, 1, 90);
    this.heightDeg = clamp(vertical.widthDeg, 1, 90);
    this.edgesInBeamwidths = range(0, RAY_COUNT - 1).map((ray) =>
      this.edgeAlong((2 * Math.PI * ray) / RAY_COUNT),
    );
  }

  /** Gives the distance in beamwidths, which is 0 inside the lobe. */
  distancePastEdge({ azimuthDeg, elevationDeg }: Angles): number {
    const { peak } = this.radiation;
    const right = turnDeg(peak.azimuthDeg, azimuthDeg) / this.widthDeg;
    const up = (elevationDeg - peak.elevationDeg) / this.heightDeg;
    const ray = (Math.atan2(up, right) / (2 * Math.PI) + 1) * RAY_COUNT;
    const edgeOf = (index: number): number => itemAt(this.edgesInBeamwidths, index % RAY_COUNT);
    const edge = edgeOf(Math.floor(ray)) * (1 - (ray % 1)) + edgeOf(Math.floor(ray) + 1) * (ray % 1);
    return Math.max(0, Math.hypot(right, up) - edge);
  }

  private edgeAlong(rayRad: number): number {
    const [rightDeg, upDeg] = [Math.cos(rayRad) * this.widthDeg, Math.sin(rayRad) * this.heightDeg];
    const reach = 190 / Math.max(Math.abs(rightDeg), Math.abs(upDeg));
    let [edge, lowestDb] = [0, 0];
    for (let distance = 0; distance < reach; distance += RAY_STEP_IN_BEAMWIDTHS) {
      const levelDb = relativeDb(this.radiation, distance * rightDeg, distance * upDeg);
      if (Number.isNaN(levelDb) || (lowestDb < -NULL_DEPTH_DB && levelDb > lowestDb + SIDELOBE_RISE_DB))
        break;
      if (levelDb < lowestDb || lowestDb >= -NULL_DEPTH_DB) [edge, lowestDb] = [distance, levelDb];
    }
    return edge;
  }
}

/** How a pattern is mounted on its panel. */
export interface Mounting {
  readonly frame: PanelFrame;
  /** The angle clockwise from the panel's bearing to the pattern's boresight. */
  readonly offsetDeg: number;
  /** The pattern is scaled to peak at this. */
  readonly gainDbi: number;
}

export class MeasuredPattern implements BeamPattern {
  private readonly mainLobe: MainLobe;

  constructor(
    private readonly radiation: Radiation,
    private readonly mounting: Mounting,
    private readonly elevationDeg: number,
  ) {
    this.mainLobe = new MainLobe(radiation);
  }

  mainLobeDbi(direction: Direction): number {
    const angles = this.ownAngles(direction);
    const fallDb = ROLL_OFF_DB_PER_BEAMWIDTH * this.mainLobe.distancePastEdge(angles);
    return (
      this.mounting.gainDbi +
      (fallDb > -FLOOR_DB ? FLOOR_DB : Math.max(FLOOR_DB, this.levelDb(angles) - fallDb))
    );
  }

  gainDbi(direction: Direction): number {
    return this.mounting.gainDbi + Math.max(FLOOR_DB, this.levelDb(this.ownAngles(direction)));
  }

  private levelDb({ azimuthDeg, elevationDeg }: Angles): number {
    const levelDb = this.radiation.gainDb(azimuthDeg, elevationDeg) - this.radiation.peak.gainDb;
    return Number.isNaN(levelDb) ? UNMEASURED_DB : levelDb;
  }

  private ownAngles(direction: Direction): Angles {
    const { frame, offsetDeg } = this.mounting;
    const { vector } =
      direction.elevationDeg === undefined ? directionOf(direction.azimuthDeg, this.elevationDeg) : direction;
    return {
      azimuthDeg: turnDeg(
        offsetDeg,
        toDegrees(Math.atan2(dot(vector, frame.right), dot(vector, frame.forward))),
      ),
      elevationDeg: toDegrees(Math.asin(clamp(dot(vector, frame.up), -1, 1))),
    };
  }
}

export function measuredAntenna(radiation: Radiation, mounting: Mounting): Antenna {
  const { x, y, z } = directionOf(
    radiation.peak.azimuthDeg + mounting.offsetDeg,
    radiation.peak.elevationDeg,
  ).vector;
  const axis = mounting.frame.toWorld(x, z, y);
  return {
    azimuthDeg: azimuthOfDeg(axis),
    elevationDeg: elevationOfDeg(axis),
    gainDbi: mounting.gainDbi,
    beamwidthDeg: beamwidthsOf(radiation).horizontal.widthDeg,
    pattern: new MeasuredPattern(radiation, mounting, elevationOfDeg(axis)),
  };
}
