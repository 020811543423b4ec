import { parse } from 'csv-parse/sync';
import { XMLParser } from 'fast-xml-parser';
import { describe, expect, it } from 'vitest';
import { range, sum } from '../../../src/common/numbers.js';
import { cross, dot, vector } from '../../../src/common/vector.js';
import { partStl, profileCsv, profileSvg } from '../../../src/lab/lens/exports.js';
import { gaussLegendre } from '../../../src/lab/lens/math/numerics.js';
import { designLens } from '../../../src/lab/lens/optics/design.js';

const layered = designLens({ shape: 'hyperbolic', index: Math.SQRT2, matchingLayers: 2 });

/** Two vertices are the same only if their bytes are equal, as in the strictest slicer. */
function readStl(bytes: Buffer) {
  const count = bytes.readUInt32LE(80);
  expect(bytes).toHaveLength(84 + 50 * count);
  const vertexIds = new Map<string, number>();
  const vertexIdAt = (offset: number) => {
    const key = bytes.toString('latin1', offset, offset + 12);
    if (!vertexIds.has(key)) vertexIds.set(key, vertexIds.size);
    return vertexIds.get(key)!;
  };
  const edges: [from: number, to: number][] = [];
  let volumeMm3 = 0;
  for (const triangle of range(0, count - 1)) {
    const offsets = [12, 24, 36].map((offset) => 84 + 50 * triangle + offset);
    const ids = offsets.map(vertexIdAt);
    ids.forEach((id, corner) => edges.push([id, ids[(corner + 1) % 3]!]));
    const [a, b, c] = offsets.map((at) =>
      vector(bytes.readFloatLE(at), bytes.readFloatLE(at + 4), bytes.readFloatLE(at + 8)),
    );
    volumeMm3 += dot(a!, cross(b!, c!)) / 6;
  }
  const edgeIds = new Set(edges.map(([from, to]) => from * vertexIds.size + to));
  const isWatertight =
    edgeIds.size === 3 * count && edges.every(([from, to]) => edgeIds.has(to * vertexIds.size + from));
  return { isWatertight, volumeMm3 };
}

describe('an STL file', () => {
  it.each([designLens(), layered])(
    'is watertight, faces outward and holds the volume of the lens',
    (lens) => {
      const rings = gaussLegendre(30).map(
        ({ abscissa, weight }) =>
          2 *
          Math.PI *
          2500 *
          abscissa *
          weight *
          (lens.outer(50 * abscissa).zMm - lens.inner(50 * abscissa).zMm),
      );
      const { isWatertight, volumeMm3 } = readStl(partStl(lens, 'body'));
      expect(isWatertight).toBe(true);
      expect(volumeMm3 / sum(rings)).toBeCloseTo(1, 3);
    },
  );

  it('can hold a matching layer, if the lens has it', () => {
    const { isWatertight, volumeMm3 } = readStl(partStl(layered, 'outer-layer'));
    expect(isWatertight).toBe(true);
    expect(volumeMm3 / (Math.PI * 2500)).toBeCloseTo(2.25, 2);
    expect(() => partStl(designLens(), 'inner-layer')).toThrow(/has no inner-layer/);
  });
});

describe('a profile', () => {
  it('in CSV has every face from the axis to the rim', () => {
    const rows = parse<Record<string, number>>(profileCsv(layered), { columns: true, cast: true });
    const near = (mm: number) => expect.closeTo(mm, 2);
    expect(rows[0]).toEqual({
      radiusMm: 0,
      innerZMm: 100,
      outerZMm: near(124.51),
      innerLayerZMm: near(97.75),
      outerLayerZMm: near(126.76),
    });
    expect(rows.at(-1)).toMatchObject({ radiusMm: 50, innerZMm: near(123.51) });
  });

  it('in SVG is drawn at full size, with a path for each part', () => {
    const { svg } = new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '' }).parse(
      profileSvg(layered),
      true,
    );
    expect(
      svg.viewBox
        .split(' ')
        .slice(2)
        .map((size: string) => `${size}mm`),
    ).toEqual([svg.width, '110mm']);
    expect(svg.path.map((path: any) => path.id)).toEqual(['body', 'inner-layer', 'outer-layer', 'axis']);
  });
});
