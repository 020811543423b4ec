import { describe, expect, it } from 'vitest';
import { rankBeams } from '../../src/antenna/beam.js';
import { coveredSectors } from '../../src/antenna/coverage.js';
import { directionOf } from '../../src/antenna/direction.js';
import { directionTo, localPositionOf } from '../../src/antenna/position.js';
import { range } from '../../src/common/numbers.js';
import { packageFile } from '../../src/common/package-files.js';
import { defineSite, loadSite } from '../../src/formats/site/site-file.js';
import { toCoordinates } from '../support/coordinates.js';

const beamsOf = (panel: object) => defineSite({ panels: [{ id: 'p', ...panel }] }).beams;
const oneBeam = (horn: object, panel = {}) => beamsOf({ horns: [horn], ...panel })[0]!;

describe('the beam table', () => {
  it.each([0, 350, 10, 180, -725])(
    'hands over at 7.09°, 21.59° and 36.39° on a panel facing %d°',
    (bearingDeg) => {
      const beams = beamsOf({ bearingDeg });
      for (const offsetDeg of range(-540, 540).map((tenths) => tenths / 10)) {
        const stepsOut = [7.09, 21.59, 36.39].filter((edgeDeg) => Math.abs(offsetDeg) > edgeDeg).length;
        const [best] = rankBeams(beams, directionOf(bearingDeg + offsetDeg), 10);
        expect(best?.beam.horn, `${offsetDeg}° off the bearing`).toBe(
          `H${4 + Math.sign(offsetDeg) * stepsOut}`,
        );
      }
    },
  );

  it.each([
    [7.09, 17.1],
    [21.59, 17.9],
    [36.39, 18.4],
  ])('gives the gain in the dip at %d°, not the peak', (azimuthDeg, gainDbi) => {
    expect(rankBeams(beamsOf({}), directionOf(azimuthDeg), 10)[0]!.gainDbi).toBeCloseTo(gainDbi, 1);
  });

  it.each([
    ['straight-line', 25.78, 29.1, 9.28],
    ['abbe-sine', 25.98, 29.6, 9.32],
    ['hyperbolic', 25.25, 28.5, 9.22],
  ])('puts the beam of the %s lens opposite its horn', (lens, gainDbi, azimuthDeg, beamwidthDeg) => {
    const beam = oneBeam({ feedAngleDeg: -30 }, { lens });
    expect(beam.gainDbi).toBeCloseTo(gainDbi, 6);
    expect(beam.azimuthDeg).toBeCloseTo(azimuthDeg, 6);
    expect(beam.beamwidthDeg).toBeCloseTo(beamwidthDeg, 6);
    expect(beam.feedMm!.right).toBeCloseTo(-50, 6);
    expect(beam.feedMm!.forward).toBeCloseTo(13.397, 3);
  });

  it('interpolates between the tabled feed angles', () => {
    const beam = oneBeam({ feedAngleDeg: -40 });
    expect(beam.gainDbi).toBeCloseTo(24.42, 6);
    expect(beam.azimuthDeg).toBeCloseTo(38.7, 6);
  });

  it('tilts by rotation, so an outer beam drops less than the middle one', () => {
    const beam = oneBeam({ feedAngleDeg: -45 }, { downtiltDeg: 20 });
    // asin(cos 43.5° · sin 20°), and atan(tan 43.5° / cos 20°).
    expect(beam.elevationDeg).toBeCloseTo(-14.365, 2);
    expect(beam.azimuthDeg).toBeCloseTo(45.281, 2);
  });

  it('lowers the beam of a raised horn, and widens it vertically only', () => {
    const beam = oneBeam({ feedAngleDeg: 0, feedTiltDeg: 30 });
    expect(beam.elevationDeg).toBeCloseTo(-29.1, 6);
    expect(beam.feedMm!.up).toBeCloseTo(50, 6);
    expect(beam.pattern.mainLobeDbi(directionOf(0, -29.1 + 9.28 / 2))).toBeCloseTo(25.78 - 3, 6);
    expect(oneBeam({ feedAngleDeg: -30 }).pattern.mainLobeDbi(directionOf(29.1, 7.61 / 2))).toBeCloseTo(
      25.78 - 3,
      6,
    );
  });

  it('judges a direction with no elevation by its azimuth alone', () => {
    const { pattern } = oneBeam({ feedAngleDeg: 0 }, { downtiltDeg: 20 });
    expect(pattern.mainLobeDbi(directionOf(0))).toBeCloseTo(27.48, 6);
    expect(pattern.mainLobeDbi(directionOf(0, 0))).toBeLessThan(0);
  });

  it('never lets a side lobe cover a user', () => {
    const beam = oneBeam({ feedAngleDeg: -45 });
    expect(beam.pattern.gainDbi(directionOf(43.5 + 16))).toBeGreaterThan(10);
    expect(rankBeams([beam], directionOf(43.5 + 16), 10)).toEqual([]);
  });

  it("counts a path's loss in choosing, but not in the gain", () => {
    const beams = beamsOf({ horns: [{ feedAngleDeg: 0, lossDb: 6 }, { feedAngleDeg: -15 }] });
    const [best] = rankBeams(beams, directionOf(6.5), 10);
    expect(best!.beam.horn).toBe('H2');
    expect(best!.gainDbi).toBeCloseTo(27.01 - 12 * (8 / 8.15) ** 2, 6);
  });

  it("aims a horn's `beam` clockwise from the bearing", () => {
    const beam = oneBeam({ beam: { offsetDeg: 100, gainDbi: 15, beamwidthDeg: 60 } }, { bearingDeg: 300 });
    expect(beam).toMatchObject({ azimuthDeg: expect.closeTo(40, 6), feedMm: null });
    expect(beam.pattern.mainLobeDbi(directionOf(70))).toBeCloseTo(12, 6);
  });

  it('raises the worst gain from 17.1 to 22.3 dBi with the interleaved example site', () => {
    expect(coveredSectors(loadSite().beams, 10)).toMatchObject([{ deepestDipDbi: expect.closeTo(17.1, 1) }]);
    const { beams } = loadSite(packageFile('config/sites/interleaved.yaml'));
    expect(coveredSectors(beams, 10)).toMatchObject([{ deepestDipDbi: expect.closeTo(22.3, 1) }]);
  });
});

describe('positions', () => {
  const mast = { latitude: 45, longitude: 179.9999, heightM: 6 };

  it('measures on the ellipsoid, also across the date line', () => {
    // At 45° a degree is 111,132 m of latitude and 78,847 m of longitude.
    const position = localPositionOf(mast, { latitude: 45.001, longitude: -179.9991 })!;
    expect(position.northM).toBeCloseTo(111.13, 1);
    expect(position.eastM).toBeCloseTo(78.85, 1);
    expect(toCoordinates(mast, position).longitude).toBeCloseTo(-179.9991, 8);
  });

  it('uses a satellite altitude only where the site states its own', () => {
    const fields = { eastM: 0, northM: 10, altitudeM: 230 };
    expect(localPositionOf(mast, fields)!.heightM).toBe(1.5);
    expect(localPositionOf({ ...mast, altitudeM: 200 }, fields)!.heightM).toBe(30);
  });

  it('looks straight down at a user beneath the mast', () => {
    expect(directionTo(mast, { eastM: 0, northM: 0, heightM: 1.5 }).elevationDeg).toBe(-90);
    expect(directionTo(mast, { eastM: 0, northM: 0, heightM: 6 }).elevationDeg).toBe(-90);
  });
});
