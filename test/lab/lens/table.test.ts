import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { rankBeams } from '../../../src/antenna/beam.js';
import { directionOf } from '../../../src/antenna/direction.js';
import { feedPositionMm } from '../../../src/antenna/feed.js';
import { LOCUS_NAMES } from '../../../src/antenna/lens-table.js';
import { codeOf } from '../../../src/common/errors.js';
import { range } from '../../../src/common/numbers.js';
import { packageFile } from '../../../src/common/package-files.js';
import { readLensTableFile } from '../../../src/formats/site/lens-table-file.js';
import { defineSite } from '../../../src/formats/site/site-file.js';
import { layOutHorns, outerDiameterMm } from '../../../src/lab/lens/horn-layout.js';
import { beamOnLocus } from '../../../src/lab/lens/locus-beam.js';
import { designLens } from '../../../src/lab/lens/optics/design.js';
import { conicalHorn } from '../../../src/lab/lens/optics/horn.js';
import { designTable, tableYaml } from '../../../src/lab/lens/table.js';
import { scratchFile } from '../../support/scratch.js';

const horn = conicalHorn(28);
const onR4 = { horn, focalLengthMm: 100, locus: { name: 'R4', frequencyGhz: 28 } } as const;
const thesisSector = { edgeDeg: 45, minSpacingDeg: 7.6, rows: 1 };

describe('horns', () => {
  it("are 15° apart across the thesis's sector, as in the thesis", () => {
    expect(layOutHorns(onR4, thesisSector).map(({ feedAngleDeg }) => feedAngleDeg)).toEqual([
      45, 30, 15, 0, -15, -30, -45,
    ]);
  });

  it('never collide, on any locus and in any number of rows', () => {
    const cases = fc.record({
      name: fc.constantFrom(...LOCUS_NAMES),
      focalLengthMm: fc.integer({ min: 60, max: 300 }),
      edgeDeg: fc.integer({ min: 0, max: 55 }),
      rows: fc.integer({ min: 1, max: 4 }),
    });
    const property = fc.property(cases, ({ name, focalLengthMm, edgeDeg, rows }) => {
      const mounting = { horn, focalLengthMm, locus: { name, frequencyGhz: 28 } };
      let positions;
      try {
        positions = layOutHorns(mounting, { edgeDeg, rows, minSpacingDeg: 1 }).map((feed) =>
          feedPositionMm(mounting, feed),
        );
      } catch (error) {
        expect(codeOf(error)).toBe('no_room');
        return fc.pre(false);
      }
      const gapsMm = positions.flatMap((a, index) =>
        positions
          .slice(0, index)
          .map((b) => Math.hypot(a.right - b.right, a.up - b.up, a.forward - b.forward)),
      );
      expect(Math.min(...gapsMm)).toBeGreaterThan(outerDiameterMm(horn));
    });
    fc.assert(property, { seed: 28, numRuns: 30 });
  });

  it('keep the minimum useful spacing, even if more would fit', () => {
    expect(layOutHorns({ ...onR4, focalLengthMm: 1000 }, { ...thesisSector, minSpacingDeg: 9 })).toHaveLength(
      11,
    );
  });

  it.each([
    [{ hornsPerRow: 8 }, /would collide.*room for 7/],
    [{ rows: 2, rowSpacingDeg: 10 }, /would collide.*need 13.6°/],
    [{ rows: 12 }, /12 rows of horns do not fit/],
  ])('are refused if the requested layout does not fit: %j', (options, reason) => {
    expect(() => layOutHorns(onR4, { ...thesisSector, ...options })).toThrow(reason);
  });
});

describe('a beam table', () => {
  const shippedPath = packageFile('config/lenses/teflon-abbe-sine.yaml');
  const shipped = readLensTableFile(shippedPath);
  const { sectorDeg, rows, ...spec } = shipped.computedFrom as any;
  const teflonLens = designLens(spec);
  const twoRows = designTable(teflonLens, { sectorDeg, rows });

  it('includes the gaps between rows in its worst gain', () => {
    const { beams } = defineSite({
      panels: [{ id: 'north', lens: scratchFile('table.yaml', tableYaml(teflonLens, twoRows)) }],
    });
    const levelDbi = range(0, 300).map(
      (tenths) => rankBeams(beams, directionOf(tenths / 10, 0), -100)[0]!.gainDbi,
    );
    expect(twoRows.chosen.worstGainDbi).toBeCloseTo(Math.min(...levelDbi), 0);
    expect(twoRows.warnings.join()).toContain('Between the rows the gain falls to');
  });

  it("for the thesis's lens has seven horns on R4, the outermost pointing at the sector's edges", () => {
    const lens = designLens();
    const design = designTable(lens, { sectorDeg: 90, rows: 1 });
    const { table, layouts, warnings } = design;
    expect([table.locus, table.horns.length, layouts.length, warnings]).toEqual(['R4', 7, 5, []]);
    expect(beamOnLocus(lens, horn, 'R4', table.horns[0]!.feedAngleDeg).directionDeg).toBeCloseTo(-45, 1);
    expect(readLensTableFile(scratchFile('table.yaml', tableYaml(lens, design)))).toEqual(table);
  });

  it('stops where the lens stops scanning well, and says so', () => {
    const { table, warnings } = designTable(designLens({ shape: 'hyperbolic', index: Math.SQRT2 }), {
      sectorDeg: 120,
      rows: 1,
      locus: 'R5',
    });
    expect(table.locus).toBe('R5');
    expect(warnings[0]).toMatch(/scans well only to 3\d/);
    for (const row of table.rows) expect(row.gainDbi).toBeGreaterThan(table.rows[0]!.gainDbi - 6);
  });

  it('in config/lenses can be recomputed from its computedFrom', () => {
    expect({ ...twoRows.table, computedFrom: {} }).toEqual({ ...shipped, computedFrom: {} });
    expect(readFileSync(shippedPath, 'utf8')).toContain('not measured');
  });
});
