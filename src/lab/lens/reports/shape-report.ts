import { section } from '../../../charts/report/page.js';
import { plot, type Point } from '../../../charts/report/plot.js';
import { toDegrees } from '../../../common/angles.js';
import { type Fact, fixed } from '../../../common/format.js';
import { round } from '../../../common/numbers.js';
import { vector } from '../../../common/vector.js';
import { apertureLimitDbi } from '../optics/beam.js';
import { conicalHorn } from '../optics/horn.js';
import { describeLens, type Lens } from '../optics/lens.js';
import { bodyOf, type ProfilePoint, thicknessOf } from '../solid.js';
import { drawLens, raysFrom } from './drawing.js';
import type { Report } from './report.js';

function constructionFacts({ spec, layer, conditionMm }: Lens): Fact[] {
  const entries: Fact[] = [];
  if (conditionMm !== undefined)
    entries.push([
      spec.shape === 'abbe-sine' ? 'Sine condition, fc' : 'Straight-line condition, fT',
      `${fixed(conditionMm)} mm`,
    ]);
  if (spec.matchingLayers > 0)
    entries.push([
      'Each matching layer',
      `${fixed(layer.thicknessMm)} mm, permittivity ${fixed(layer.index ** 2)}`,
    ]);
  return entries;
}

export function shapeReport(lens: Lens): Report {
  const { spec, layer, conditionMm } = lens;
  const thickness = thicknessOf(lens);
  const { inner, outer } = bodyOf(lens);
  const rimAngleDeg = toDegrees(Math.atan2(spec.diameterMm / 2, lens.inner(spec.diameterMm / 2).zMm));
  const limitDbi = apertureLimitDbi(lens, spec.frequencyGhz);
  const pointsOf = (face: readonly ProfilePoint[]): Point[] =>
    face.map(({ radiusMm, zMm }) => [radiusMm, zMm]);
  return {
    title: 'Lens shape',
    subtitle: describeLens(spec),
    facts: [
      ['Thickness', `${fixed(thickness.thicknessMm)} mm`],
      ['At the centre', `${fixed(thickness.centreThicknessMm)} mm`],
      ['At the rim', `${fixed(thickness.rimThicknessMm)} mm`],
      ['Rim angle from the focus', `${fixed(rimAngleDeg, 1)}°`],
      ['Uniform aperture gain', `${fixed(limitDbi)} dBi`],
      ...constructionFacts(lens),
    ],
    tables: [],
    warnings: [],
    remark: 'Every ray from the focus leaves parallel to the axis, after the same optical path.',
    json: () => ({
      ...spec,
      ...thickness,
      rimAngleDeg: round(rimAngleDeg, 2),
      apertureLimitDbi: round(limitDbi, 2),
      conditionMm: conditionMm === undefined ? null : round(conditionMm, 3),
      matchingLayer:
        spec.matchingLayers > 0
          ? { thicknessMm: round(layer.thicknessMm, 3), permittivity: round(layer.index ** 2, 3) }
          : null,
      surfaces: { inner, outer },
    }),
    sections: () =>
      section(
        'Profile',
        drawLens('Cross-section, with rays from the focus', lens, [
          raysFrom(lens, {
            horn: conicalHorn(spec.frequencyGhz),
            position: vector(0, 0, 0),
            axis: vector(0, 0, 1),
          }),
        ]),
        plot({
          title: 'The two faces, not to scale',
          x: { label: 'From the axis', unit: 'mm' },
          y: { label: 'From the focus', unit: 'mm' },
          series: [
            { name: 'Inner face', points: pointsOf(inner) },
            { name: 'Outer face', points: pointsOf(outer) },
          ],
        }),
      ),
  };
}
