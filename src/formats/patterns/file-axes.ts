import { azimuthOfDeg, directionOf, elevationOfDeg } from '../../antenna/direction.js';
import type { Angles } from '../../antenna/measured-antenna.js';
import { toDegrees, toRadians, turnDeg } from '../../common/angles.js';
import { LensbeamError } from '../../common/errors.js';
import { cross, dot, type Vector } from '../../common/vector.js';
import { AXES, type Axis, type PatternOptions } from '../../antenna/pattern.js';

function vectorOf(axis: Axis): Vector {
  const part = (letter: string): number => (axis[1] === letter ? Number(`${axis[0]}1`) : 0);
  return { x: part('x'), y: part('y'), z: part('z') };
}

function towards(thetaDeg: number, phiDeg: number): Vector {
  const [thetaRad, phiRad] = [toRadians(thetaDeg), toRadians(phiDeg)];
  return {
    x: Math.sin(thetaRad) * Math.cos(phiRad),
    y: Math.sin(thetaRad) * Math.sin(phiRad),
    z: Math.cos(thetaRad),
  };
}

const LIKELY_FRONTS: Axis[] = ['+z', '+x', '+y', '-x', '-y', '-z'];
/** Every direction is within 55° of some axis, and a lens does not scan as far as 60°. */
const FRONT_COSINE = Math.cos(toRadians(60));

/** Maps a field solver's x, y and z axes to the antenna's forward, up and right. */
export class FileAxes {
  readonly description: string;
  private readonly forward: Vector;
  private readonly up: Vector;
  private readonly right: Vector;

  constructor(options: PatternOptions, peakThetaDeg: number, peakPhiDeg: number) {
    const peak = towards(peakThetaDeg, peakPhiDeg);
    const fronts = LIKELY_FRONTS.filter((axis) => axis[1] !== options.up?.[1]);
    const forward =
      options.forward ?? fronts.find((axis) => dot(vectorOf(axis), peak) > FRONT_COSINE) ?? fronts[0] ?? '+z';
    const up = options.up ?? (forward[1] === 'z' ? '+y' : '+z');
    if (up[1] === forward[1]) {
      throw new LensbeamError('bad_axes', `Forward (${forward}) and up (${up}) must be different axes.`);
    }
    this.forward = vectorOf(forward);
    this.up = vectorOf(up);
    this.right = cross(this.forward, this.up);
    const right = AXES.find((axis) => dot(vectorOf(axis), this.right) === 1);
    const basis = options.forward && options.up ? '' : ' (assumed; set forward and up to change it)';
    this.description = `theta and phi, with ${forward} forward, ${up} up and so ${right} to the right${basis}`;
  }

  toAntenna(thetaDeg: number, phiDeg: number): Angles {
    const vector = towards(thetaDeg, phiDeg);
    const own = { x: dot(vector, this.right), y: dot(vector, this.forward), z: dot(vector, this.up) };
    return { azimuthDeg: turnDeg(0, azimuthOfDeg(own)), elevationDeg: elevationOfDeg(own) };
  }

  toFile(azimuthDeg: number, elevationDeg: number): { thetaDeg: number; phiDeg: number } {
    const { x: right, y: forward, z: up } = directionOf(azimuthDeg, elevationDeg).vector;
    const along = (axis: keyof Vector): number =>
      right * this.right[axis] + forward * this.forward[axis] + up * this.up[axis];
    const [x, y, z] = [along('x'), along('y'), along('z')];
    return { thetaDeg: toDegrees(Math.atan2(Math.hypot(x, y), z)), phiDeg: toDegrees(Math.atan2(y, x)) };
  }
}
