import { describe, expect, it } from 'vitest';
import { wavelengthMmAt } from '../../../src/antenna/feed.js';
import { toDegrees, toRadians } from '../../../src/common/angles.js';
import { powerToDb, sum } from '../../../src/common/numbers.js';
import { vector } from '../../../src/common/vector.js';
import { studyBeam } from '../../../src/lab/lens/beam-study.js';
import { beamOnLocus, beamFiguresOf } from '../../../src/lab/lens/locus-beam.js';
import { powerOf } from '../../../src/lab/lens/math/complex.js';
import { besselJ, gaussLegendre, subdivide } from '../../../src/lab/lens/math/numerics.js';
import { apertureOf } from '../../../src/lab/lens/optics/aperture.js';
import { placeFeed } from '../../../src/lab/lens/optics/beam.js';
import { designLens } from '../../../src/lab/lens/optics/design.js';
import { observationAt, patchOf, radiate } from '../../../src/lab/lens/optics/far-field.js';
import { transmission } from '../../../src/lab/lens/optics/fresnel.js';
import { conicalHorn } from '../../../src/lab/lens/optics/horn.js';
import { halfPowerEdgesRad, mainLobeOf, sidelobeRatio } from '../../../src/lab/lens/optics/lobes.js';
import { halfDisc, tubesThrough } from '../../../src/lab/lens/optics/ray-tubes.js';
import { modelWarnings } from '../../../src/lab/lens/accuracy.js';

const horn = conicalHorn(28);
const thesisLens = designLens();
const teflonLens = designLens({ shape: 'abbe-sine', index: Math.SQRT2 });
const wavenumber = (2 * Math.PI) / wavelengthMmAt(28);

describe('a uniform aperture of 100 mm at 28 GHz', () => {
  const axis = vector(0, 0, 1);
  // A gain is a squared field when the power that is radiated is 4π.
  const field = { re: vector(Math.sqrt(4 / 50 ** 2), 0, 0), im: vector(0, 0, 0) };
  const patches = halfDisc(22, () => 50).map(({ xMm, yMm, areaMm2 }) =>
    patchOf({ position: vector(xMm, yMm, 0), normal: axis }, field, axis, areaMm2),
  );
  const gainAt = (scanRad: number, crossRad = 0) =>
    powerOf(radiate(patches, wavenumber, observationAt(scanRad, crossRad)));

  it('gives 29.35 dBi', () => {
    expect(powerToDb(gainAt(0))).toBeCloseTo(29.35, 2);
  });

  it('gives the Airy pattern in both planes', () => {
    expect(besselJ(1, 3.8317059702)).toBeCloseTo(0, 9);
    for (const angleRad of subdivide(0.01, 1.5, 60)) {
      const u = wavenumber * 50 * Math.sin(angleRad);
      const airy = Math.abs((besselJ(1, u) / u) * (1 + Math.cos(angleRad)));
      expect(Math.sqrt(gainAt(angleRad) / gainAt(0))).toBeCloseTo(airy, 5);
      expect(Math.sqrt(gainAt(0, angleRad) / gainAt(0))).toBeCloseTo(airy, 5);
    }
  });

  it('is measured as 1.029 λ/D wide, with a first side lobe of −17.6 dB', () => {
    const lobe = mainLobeOf(gainAt, 0.04, 0.1, 0.027);
    expect(lobe.peakRad).toBeCloseTo(0, 5);
    expect(lobe.highRad - lobe.lowRad).toBeCloseTo((1.029 * wavelengthMmAt(28)) / 100, 3);
    expect(powerToDb(sidelobeRatio(gainAt, lobe, 0.027))).toBeCloseTo(-17.6, 0);
  });
});

describe('the horn', () => {
  it("matches the thesis's horn in gain and E-plane beamwidth", () => {
    const gainAt = (angleRad: number) => powerOf(horn.patternAt(Math.abs(angleRad)).e);
    expect(powerToDb(gainAt(0))).toBeCloseTo(15.15, 1);
    expect(2 * toDegrees(halfPowerEdgesRad(gainAt, 0, 0.05)[1])).toBeCloseTo(29.37, 0);
  });

  it('is refused below its cut-off', () => {
    expect(() => conicalHorn(28, 6)).toThrow(/cut-off, 6.27 mm/);
  });

  it('is refused where it would touch the lens', () => {
    expect(() => placeFeed(thesisLens, horn, 60, 15)).toThrow(/would touch the lens/);
  });
});

describe('a lens face', () => {
  const bare = { index: 3, layerIndex: Math.sqrt(3), layerRad: 0 };

  it("follows Fresnel's equations, and transmits all p-polarised power at Brewster's angle", () => {
    expect(powerOf(transmission(bare, 1).s)).toBeCloseTo(0.75, 12);
    const { s, p } = transmission(bare, Math.cos(Math.atan(3)));
    expect(powerOf(p)).toBeCloseTo(1, 12);
    expect(powerOf(s)).toBeCloseTo(1 - 0.8 ** 2, 12);
  });

  it('is matched by a quarter-wave layer, and unchanged by a half-wave layer', () => {
    const transmittedWith = (waves: number) =>
      powerOf(transmission({ ...bare, layerRad: (2 * Math.PI * waves) / bare.layerIndex }, 1).s);
    expect(transmittedWith(0.25)).toBeCloseTo(1, 12);
    expect(transmittedWith(0.5)).toBeCloseTo(0.75, 12);
  });
});

describe('the power budget', () => {
  it('transmits all intercepted power at an index of −1, which reflects nothing', () => {
    const lens = designLens({ index: -1, lossTangent: 0 });
    const rimRad = Math.atan2(50, lens.inner(50).zMm);
    const insideRim = sum(
      gaussLegendre(40).map(({ abscissa, weight }) => {
        const { e, h } = horn.patternAt(abscissa * rimRad);
        return ((powerOf(e) + powerOf(h)) / 4) * Math.sin(abscissa * rimRad) * weight * rimRad;
      }),
    );
    const { transmitted, spillover, reflection } = beamOnLocus(lens, horn, 'R4', 0).power;
    expect(transmitted).toBeCloseTo(insideRim, 3);
    expect(spillover).toBeCloseTo(1 - insideRim, 3);
    expect(reflection).toBeCloseTo(0, 9);
  });

  it.each([
    ['a negative lens', thesisLens, 0],
    ['a Teflon lens, scanned', teflonLens, 20],
  ])('of %s has the same power in the far field as in the ray tubes', (_, lens, feedAngleDeg) => {
    const tubes = tubesThrough(lens, placeFeed(lens, horn, feedAngleDeg, 100), 16);
    const patches = tubes.map(({ patch }) => patch);
    const stepRad = toRadians(3);
    const shares = subdivide(-29.5, 29.5, 59).flatMap((scan) =>
      subdivide(0.5, 29.5, 29).map(
        (cross) =>
          (powerOf(radiate(patches, wavenumber, observationAt(scan * stepRad, cross * stepRad))) *
            Math.cos(cross * stepRad) *
            stepRad ** 2) /
          (2 * Math.PI),
      ),
    );
    const ratio = sum(shares) / sum(tubes.map(({ leavingPower }) => leavingPower));
    // The rest is cross-polar, or goes backward.
    expect(ratio).toBeGreaterThan(0.98);
    expect(ratio).toBeLessThan(1);
  });

  it('has an absorption loss that follows the path length', () => {
    const lens = designLens({
      shape: 'hyperbolic',
      index: 3,
      focalLengthMm: 5000,
      thinnestMm: 10,
      lossTangent: 0.01,
    });
    const { absorptionDb, reflectionDb } = studyBeam(lens, {
      feedAngleDeg: 0,
      locus: 'R4',
      bandwidthGhz: 0,
    }).losses;
    expect(absorptionDb).toBeGreaterThan(0.5);
    // Nearly a flat slab, 10.06 mm thick on average, with two faces that each pass 75%.
    expect(absorptionDb + reflectionDb).toBeCloseTo(
      -powerToDb(0.75 ** 2 * Math.exp(-wavenumber * 3 * 0.01 * 10.06)),
      1,
    );
  });
});

describe('a beam', () => {
  it.each([thesisLens, teflonLens])('is mirrored when its feed is, and leaves on the other side', (lens) => {
    const [right, left] = [beamOnLocus(lens, horn, 'R3', 33), beamOnLocus(lens, horn, 'R3', -33)];
    expect(right.directionDeg).toBeLessThan(-25);
    expect(left.directionDeg).toBeCloseTo(-right.directionDeg, 2);
    for (const scanDeg of [-70, -30, 0, 12, 50]) {
      expect(left.gainDbiAt(-scanDeg, 4)).toBeCloseTo(right.gainDbiAt(scanDeg, 4), 2);
    }
  });

  it.each([thesisLens, teflonLens, designLens({ shape: 'hyperbolic', index: 3.45, matchingLayers: 2 })])(
    'changes by less than 0.05 dB when the grid is halved or doubled',
    (lens) => {
      for (const feedAngleDeg of [0, 30, 45]) {
        const [coarse, usual, fine] = [0.5, 1, 2].map(
          (gridScale) => beamOnLocus(lens, horn, 'R4', feedAngleDeg, gridScale).gainDbi,
        );
        expect(Math.abs(coarse! - usual!)).toBeLessThan(0.05);
        expect(Math.abs(fine! - usual!)).toBeLessThan(0.05);
      }
    },
  );

  it('is the same for a lens of half the size at twice the frequency', () => {
    const half = designLens({ diameterMm: 50, focalLengthMm: 50, thinnestMm: 0.5, frequencyGhz: 56 });
    expect(beamFiguresOf(beamOnLocus(half, conicalHorn(56), 'R5', 20))).toEqual(
      beamFiguresOf(beamOnLocus(thesisLens, horn, 'R5', 20)),
    );
  });

  it('has an aperture that is in phase and tapered when fed from the focus', () => {
    const fieldAt = apertureOf(teflonLens, beamOnLocus(teflonLens, horn, 'R4', 0));
    const fields = [10, 20, 30, 40].map((yMm) => fieldAt(0, yMm)!);
    fields.forEach(({ amplitudeDb, phaseDeg }, index) => {
      expect(Math.abs(phaseDeg)).toBeLessThan(5);
      expect(amplitudeDb).toBeLessThan(fields[index - 1]?.amplitudeDb ?? 0);
    });
    expect(fieldAt(40, 40)).toBeUndefined();
  });

  it('has more gain and less spillover toward the top of the band', () => {
    const { band } = studyBeam(thesisLens, { feedAngleDeg: 15, locus: 'R4' });
    expect(band.map(({ frequencyGhz }) => frequencyGhz)).toEqual([26.5, 27.25, 28, 28.75, 29.5]);
    expect(band[4]!.gainDbi).toBeGreaterThan(band[0]!.gainDbi + 0.5);
    expect(band[4]!.losses.spilloverDb).toBeLessThan(band[0]!.losses.spilloverDb);
  });

  it('has warnings only outside the range in which the model was checked', () => {
    const warningsAt = (feedAngleDeg: number, lens = thesisLens) => {
      const beam = beamOnLocus(lens, horn, 'R4', feedAngleDeg);
      return modelWarnings(lens, beam, beam.findSidelobeDb()).join(' ');
    };
    expect(warningsAt(45)).toBe('');
    expect(warningsAt(70)).toMatch(/only up to 45°.*trapped.*breaking up/);
    expect(warningsAt(0, designLens({ diameterMm: 40, focalLengthMm: 40 }))).toMatch(
      /3.7 wavelengths.*near field/,
    );
  });

  it('is refused at once for a lens that is too large', () => {
    expect(() => beamOnLocus(designLens({ diameterMm: 5000, focalLengthMm: 5000 }), horn, 'R4', 0)).toThrow(
      /2 to 100 wavelengths/,
    );
  });
});
