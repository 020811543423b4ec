import { parse } from 'csv-parse/sync';
import { XMLParser } from 'fast-xml-parser';
import { describe, expect, it } from 'vitest';
import { range, sum } from '../../../src/common/numbers.js';
import { cross, dot, vector } from '../../../src/common/vector.js';
import { partStl, profileCsv, profileSvg } from '../../../src/lab/lens/exports.js';
import { gaussLegendre } from '../../../src/lab/lens/math/numerics.js';
import { designLens } from '../../../src/lab/lens/optics/design.js';

const layered = designLens({ shape: 'hyperbolic', index: Math.SQRT2, matchingLayers: 2 });

/** Corners count as one only if their bytes are the same, which is as strict as a slicer gets. */
function readStl(bytes: Buffer) {
  const count = bytes.readUInt32LE(80);
  expect(bytes).toHaveLength(84 + 50 * count);
  const edges = new Set<string>();
  let volumeMm3 = 0;
  for (const triangle of range(0, count - 1)) {
    const offsets = [12, 24, 36].map((offset) => 84 + 50 * triangle + offset);
    const names = offsets.map((offset) => bytes.toString('hex', offset, offset + 12));
    names.forEach((name, corner) => edges.add(`${name} ${names[(corner + 1) % 3]}`));
    const [a, b, c] = offsets.map((at) =>
      vector(bytes.readFloatLE(at), bytes.readFloatLE(at + 4), bytes.readFloatLE(at + 8)),
    );
    volumeMm3 += dot(a!, cross(b!, c!)) / 6;
  }
  const isWatertight =
    edges.size === 3 * count && [...edges].every((edge) => edges.has(edge.split(' ').reverse().join(' ')));
  return { isWatertight, volumeMm3 };
}

describe('an STL file', () => {
  it.each([designLens(), layered])(
    'is watertight, faces outward and holds the volume of the lens',
    (lens) => {
      const rings = gaussLegendre(30).map(
        ({ place, weight }) =>
          2 * Math.PI * 2500 * place * weight * (lens.outer(50 * place).zMm - lens.inner(50 * place).zMm),
      );
      const { isWatertight, volumeMm3 } = readStl(partStl(lens, 'body'));
      expect(isWatertight).toBe(true);
      expect(volumeMm3 / sum(rings)).toBeCloseTo(1, 3);
    },
  );

  it('can be of a matching layer, if the lens has it', () => {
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
