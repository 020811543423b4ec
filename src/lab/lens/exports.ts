import { svg } from '../../charts/report/html.js';
import { extentOf } from '../../charts/scales.js';
import { LensbeamError } from '../../common/errors.js';
import { itemAt } from '../../common/lists.js';
import { range, round } from '../../common/numbers.js';
import { cross, minus, unit, vector, type Vector } from '../../common/vector.js';
import { toCsv } from '../../formats/csv-writer.js';
import { describeLens, type Lens } from './optics/lens.js';
import {
  bodyOf,
  halfOutlineOf,
  outlineOf,
  type Part,
  type PartName,
  partsOf,
  type ProfilePoint,
} from './solid.js';

/** The profile as CSV: one row for each radius, with the z coordinate of every face. */
export function profileCsv(lens: Lens): string {
  const body = bodyOf(lens);
  const layers = partsOf(lens).slice(1);
  const faces = [
    body.inner,
    body.outer,
    ...layers.map((layer) => (layer.name === 'inner-layer' ? layer.inner : layer.outer)),
  ];
  const heading = [
    'radiusMm',
    ...['innerZMm', 'outerZMm', 'innerLayerZMm', 'outerLayerZMm'].slice(0, faces.length),
  ];
  return toCsv([
    heading,
    ...body.inner.map(({ radiusMm }, step) => [radiusMm, ...faces.map((face) => itemAt(face, step).zMm)]),
  ]);
}

const SVG_MARGIN_MM = 5;

/** The cross-section at full size, with a closed path for each part. */
export function profileSvg(lens: Lens): string {
  const parts = partsOf(lens);
  const [minZMm, maxZMm] = extentOf(parts.flatMap(outlineOf).map(([zMm]) => zMm));
  const leftMm = round(minZMm - SVG_MARGIN_MM, 4);
  const widthMm = round(maxZMm - minZMm + 2 * SVG_MARGIN_MM, 4);
  const heightMm = round(lens.spec.diameterMm + 2 * SVG_MARGIN_MM, 4);
  const paths = parts.map(
    (part) =>
      svg`<path id="${part.name}" fill="${part.name === 'body' ? '#cfe3f3' : '#f6d9bf'}" d="M${outlineOf(part).join(' ')}z"/>\n`,
  );
  return svg`<svg xmlns="http://www.w3.org/2000/svg" width="${widthMm}mm" height="${heightMm}mm" viewBox="${leftMm} ${-heightMm / 2} ${widthMm} ${heightMm}" stroke="#000" stroke-width="0.1">
<title>${describeLens(lens.spec)}</title>
${paths}<path id="axis" stroke-dasharray="3 1 0.5 1" d="M${leftMm} 0h${widthMm}"/>
</svg>
`.toString();
}

const SEGMENT_COUNT = 180;
const STL_HEADER_BYTES = 80;
const STL_TRIANGLE_BYTES = 50;

type Triangle = readonly [Vector, Vector, Vector];

/** Revolves a part's outline about the axis. The mesh rests on z = 0, and its normals point outward. */
function trianglesOf(part: Part): Triangle[] {
  const outline = halfOutlineOf(part);
  const [baseZMm] = extentOf(outline.map(({ zMm }) => zMm));
  // A watertight mesh needs shared vertices to be bit-identical. So the last segment wraps round to the first one's
  // angle, and adding 0 turns -0 into 0.
  const vertex = ({ radiusMm, zMm }: ProfilePoint, segment: number): Vector => {
    const azimuthRad = (2 * Math.PI * (segment % SEGMENT_COUNT)) / SEGMENT_COUNT;
    return vector(radiusMm * Math.cos(azimuthRad) + 0, radiusMm * Math.sin(azimuthRad) + 0, zMm - baseZMm);
  };
  return outline.flatMap((to, step) => {
    const from = outline[step - 1];
    if (!from) return [];
    return range(1, SEGMENT_COUNT).flatMap((segment) => {
      const triangles: Triangle[] = [];
      if (from.radiusMm > 0)
        triangles.push([vertex(from, segment - 1), vertex(from, segment), vertex(to, segment)]);
      if (to.radiusMm > 0)
        triangles.push([vertex(from, segment - 1), vertex(to, segment), vertex(to, segment - 1)]);
      return triangles;
    });
  });
}

/** One part as a closed mesh in binary STL, in millimetres. */
export function partStl(lens: Lens, name: PartName): Buffer {
  const part = partsOf(lens).find((candidate) => candidate.name === name);
  if (!part)
    throw new LensbeamError(
      'no_such_part',
      `This lens has no ${name}: it has ${lens.spec.matchingLayers} of 2 matching layers.`,
    );
  const triangles = trianglesOf(part);
  const bytes = Buffer.alloc(STL_HEADER_BYTES + 4 + STL_TRIANGLE_BYTES * triangles.length);
  bytes.write(`lensbeam ${lens.spec.shape} lens, ${name}, in mm`);
  bytes.writeUInt32LE(triangles.length, STL_HEADER_BYTES);
  triangles.forEach(([a, b, c], index) => {
    let offset = STL_HEADER_BYTES + 4 + STL_TRIANGLE_BYTES * index;
    for (const { x, y, z } of [unit(cross(minus(b, a), minus(c, a))), a, b, c]) {
      for (const value of [x, y, z]) offset = bytes.writeFloatLE(value, offset);
    }
  });
  return bytes;
}
