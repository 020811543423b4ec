import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { codeOf } from '../../../src/common/errors.js';
import { lengthOf, unit } from '../../../src/common/vector.js';
import { bisect, subdivide } from '../../../src/lab/lens/math/numerics.js';
import { designLens } from '../../../src/lab/lens/optics/design.js';
import { focalRegionOf } from '../../../src/lab/lens/optics/focus.js';
import { type Lens, SHAPES } from '../../../src/lab/lens/optics/lens.js';
import { traceRay } from '../../../src/lab/lens/optics/ray.js';
import { pointOn } from '../../../src/lab/lens/optics/surface.js';
import { thicknessOf } from '../../../src/lab/lens/solid.js';

/** Traces rays through the finished faces by Snell's law, independently of the design equations. */
function raysFromFocus(lens: Lens) {
  return subdivide(0.01, 0.495, 12).map((share) => {
    const radiusMm = share * lens.spec.diameterMm;
    const entry = pointOn(lens.inner, 0.6 * radiusMm, -0.8 * radiusMm);
    const { insideMm, exit, leaving } = traceRay(lens, entry, unit(entry.position), 'outer')!;
    return {
      angleRad: Math.atan2(radiusMm, entry.position.z),
      exitRadiusMm: Math.hypot(exit.position.x, exit.position.y),
      pathMm: lengthOf(entry.position) + lens.spec.index * insideMm - exit.position.z,
      exitErrorRad: Math.hypot(leaving.x, leaving.y),
    };
  });
}

describe('a designed lens', () => {
  it('sends every ray from the focus along the axis, with equal optical paths', () => {
    const specs = fc.record({
      shape: fc.constantFrom(...SHAPES),
      index: fc.constantFrom(-3, -Math.SQRT2, -1, -0.6, 0.6, 1.2, Math.SQRT2, 1.6, 3.45),
      diameterMm: fc.integer({ min: 30, max: 400 }),
      focalLengthMm: fc.integer({ min: 40, max: 600 }),
      thinnestMm: fc.constantFrom(0.3, 1, 4),
    });
    const property = fc.property(specs, (spec) => {
      let lens: Lens;
      try {
        lens = designLens(spec);
      } catch (error) {
        expect(codeOf(error)).toBe('impossible_lens');
        return fc.pre(false);
      }
      const { centreThicknessMm, rimThicknessMm } = thicknessOf(lens);
      expect(Math.min(centreThicknessMm, rimThicknessMm)).toBeCloseTo(spec.thinnestMm, 2);
      expect(lens.inner(0).zMm).toBeCloseTo(spec.focalLengthMm, 3);
      for (const { pathMm, exitErrorRad } of raysFromFocus(lens)) {
        expect(pathMm).toBeCloseTo((spec.index - 1) * centreThicknessMm, 2);
        expect(exitErrorRad).toBeLessThan(1e-4);
      }
    });
    fc.assert(property, { seed: 28, numRuns: 40 });
  });

  it.each([
    { shape: 'abbe-sine', index: -Math.SQRT2, condition: Math.sin },
    { shape: 'abbe-sine', index: 1.6, condition: Math.sin },
    { shape: 'straight-line', index: -Math.SQRT2, condition: Math.tan },
    { shape: 'straight-line', index: 1.6, condition: Math.tan },
  ] as const)('satisfies the $shape condition at index $index', ({ shape, index, condition }) => {
    const lens = designLens({ shape, index });
    for (const { angleRad, exitRadiusMm } of raysFromFocus(lens)) {
      expect(exitRadiusMm).toBeCloseTo(lens.conditionMm! * condition(angleRad), 3);
    }
  });

  it("is by default the thesis's straight-line lens", () => {
    const lens = designLens();
    expect(lens.conditionMm).toBeCloseTo(98.77, 1);
    expect(thicknessOf(lens)).toMatchObject({ centreThicknessMm: 1, thicknessMm: expect.closeTo(5.94, 2) });
  });

  it("has the only possible fc when it is as thick as the thesis's Abbe-sine Teflon lens", () => {
    const withRim = (thinnestMm: number) => designLens({ shape: 'abbe-sine', index: Math.SQRT2, thinnestMm });
    const rimMm = bisect(1, 2, (mm) => thicknessOf(withRim(mm)).thicknessMm < 28.66, 8);
    expect(withRim(rimMm).conditionMm).toBeGreaterThan(116.45);
    expect(withRim(rimMm).conditionMm).toBeLessThan(116.49);
  });

  it.each([
    [{ index: 1 }, /that of air/],
    [{ index: 0 }, /no ray enters/],
    [{ shape: 'hyperbolic', focalLengthMm: 20 }, /curl round the feed/],
    [{ shape: 'hyperbolic', index: 0.6 }, /curl round the feed/],
    [{ shape: 'abbe-sine', focalLengthMm: 30 }, /same optical path/],
    [{ shape: 'straight-line', index: 1.02 }, /same optical path/],
    [{ matchingLayers: 1 }, /positive index/],
  ] as const)('is refused with the reason if it cannot exist: %j', (options, reason) => {
    expect(() => designLens(options)).toThrow(reason);
  });
});

describe('a plane wave from the front', () => {
  it.each(SHAPES)('converges at the focus of a %s lens when it comes along the axis', (shape) => {
    const { allRays } = focalRegionOf(designLens({ shape, index: 1.6 }), 0);
    expect(lengthOf(allRays!.position)).toBeLessThan(0.01);
    expect(allRays!.blurMm).toBeLessThan(0.01);
  });

  it.each(SHAPES)(
    'converges between R2 and R4 behind a negative %s lens when it comes from the side',
    (shape) => {
      const lens = designLens({ shape });
      for (const beamDeg of [15, 30, 40]) {
        const { feedAngleDeg, distanceMm } = focalRegionOf(lens, beamDeg).allRays!;
        expect(feedAngleDeg / beamDeg).toBeGreaterThan(0.9);
        expect(feedAngleDeg / beamDeg).toBeLessThan(1.2);
        expect(distanceMm).toBeGreaterThan(100 * Math.cos((feedAngleDeg * Math.PI) / 180) ** 2);
        expect(distanceMm).toBeLessThan(100);
      }
    },
  );
});
