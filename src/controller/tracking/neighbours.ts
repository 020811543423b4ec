import type { Beam } from '../../antenna/beam.js';
import { directionOf } from '../../antenna/direction.js';
import { toDegrees } from '../../common/angles.js';
import { clamp } from '../../common/numbers.js';
import { dot, type Vector } from '../../common/vector.js';

const neighbourCache = new WeakMap<Beam, Beam[]>();

function angleBetweenDeg(a: Beam, b: Beam): number {
  const axisOf = ({ azimuthDeg, elevationDeg }: Beam): Vector => directionOf(azimuthDeg, elevationDeg).vector;
  return toDegrees(Math.acos(clamp(dot(axisOf(a), axisOf(b)), -1, 1)));
}

/** All beams in order of their angle from `beam`, which comes first. */
export function beamsByAngleFrom(beam: Beam, beams: readonly Beam[]): Beam[] {
  return beams
    .map((other) => ({ other, angleDeg: other === beam ? -1 : angleBetweenDeg(beam, other) }))
    .sort((a, b) => a.angleDeg - b.angleDeg)
    .map(({ other }) => other);
}

/** The beams with no other beam between them and `beam`, nearest first. A row of horns gives two, and a grid more. */
export function neighboursOf(beam: Beam, beams: readonly Beam[]): readonly Beam[] {
  const cached = neighbourCache.get(beam);
  if (cached) return cached;
  const neighbours: Beam[] = [];
  for (const other of beamsByAngleFrom(beam, beams).slice(1)) {
    const angleDeg = angleBetweenDeg(beam, other);
    if (neighbours.every((nearer) => angleBetweenDeg(nearer, other) > 0.9 * angleDeg)) neighbours.push(other);
  }
  neighbourCache.set(beam, neighbours);
  return neighbours;
}

/** How far below its peak a beam crosses its nearest neighbour, assuming main lobes that are parabolic in dB. */
export function crossoverDepthDb(beam: Beam, beams: readonly Beam[]): number {
  const [nearest] = neighboursOf(beam, beams);
  return nearest
    ? 12 * (angleBetweenDeg(beam, nearest) / (beam.beamwidthDeg + nearest.beamwidthDeg)) ** 2
    : Infinity;
}
