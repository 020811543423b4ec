import { groundPointAt } from '../../../simulator/radio/mover.js';
import type { Point, Series } from '../../charts/report/plot.js';
import { extentOf } from '../../charts/scales.js';
import type { BeamView } from '../../contract/site-view.js';

const MAX_NAMED_BEAMS = 24;

function pointAt(azimuthDeg: number, rangeM: number, label?: string): Point {
  const { eastM, northM } = groundPointAt(azimuthDeg, rangeM);
  return [eastM, northM, label];
}

/** Draws each beam as a wedge of its half-power width, reaching past all `positions`. Stacked beams share a label. */
export function beamWedges(
  beams: readonly Pick<BeamView, 'horn' | 'azimuthDeg' | 'beamwidthDeg'>[],
  positions: readonly Point[],
): Series[] {
  const [, farthestM] = extentOf(positions.map(([eastM, northM]) => Math.hypot(eastM, northM)));
  const rangeM = 1.15 * Math.max(10, farthestM);
  const nameEvery = beams.length <= MAX_NAMED_BEAMS ? 1 : Math.ceil(beams.length / 8);
  return beams.map(({ horn, azimuthDeg, beamwidthDeg }, index) => {
    const stack = beams.filter((other) => Math.abs(other.azimuthDeg - azimuthDeg) < 1);
    const isNamed = index % nameEvery === 0 && stack[0] === beams[index];
    const label = stack.length > 1 ? stack.map((beam) => beam.horn).join(', ') : horn;
    const rim = [-2, -1, 0, 1, 2].map((quarter) =>
      pointAt(
        azimuthDeg + (quarter * beamwidthDeg) / 4,
        rangeM,
        quarter === 0 && isNamed ? label : undefined,
      ),
    );
    const name = index === 0 ? 'beams, to half power' : undefined;
    // A large number of beams overlap, and are drawn faintly so that they don't hide the points.
    return { name, kind: 'area', style: 'muted', faint: nameEvery > 1, points: [[0, 0], ...rim] };
  });
}
