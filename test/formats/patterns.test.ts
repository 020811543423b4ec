import { readFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { rankBeams } from '../../src/antenna/beam.js';
import { directionOf } from '../../src/antenna/direction.js';
import type { PatternOptions } from '../../src/antenna/pattern.js';
import { readPattern } from '../../src/formats/patterns/read-pattern.js';
import { patternWarnings } from '../../src/site/panel-beams.js';
import { defineSite } from '../../src/formats/site/site-file.js';
import { summarise } from '../../src/lab/pattern/summary.js';
import { callLensbeam } from '../support/commands.js';
import { scratchFile } from '../support/scratch.js';

const RAD = Math.PI / 180;
const steps = (from: number, to: number, step = 1) =>
  Array.from({ length: (to - from) / step + 1 }, (_, index) => from + index * step);
const lines = (heading: string, rows: (string | number)[][], delimiter = ',') =>
  `${heading}\n${rows.map((row) => row.join(delimiter)).join('\n')}\n`;
const read = (content: string, options?: PatternOptions) =>
  summarise(readPattern(scratchFile('pattern', content), options));
const about = (value: number, digits = 1) => expect.closeTo(value, digits);

/** 20 dBi, and 12° wide at half power. */
const lobe = (offDeg: number, widthDeg = 12) => Math.max(-15, 20 - 12 * (offDeg / widthDeg) ** 2);

/** That lobe about the direction theta 20°, phi 0°. */
function scanned(thetaDeg: number, phiDeg: number) {
  const cosine =
    Math.sin(thetaDeg * RAD) * Math.cos(phiDeg * RAD) * Math.sin(20 * RAD) +
    Math.cos(thetaDeg * RAD) * Math.cos(20 * RAD);
  return lobe(Math.acos(Math.min(1, cosine)) / RAD);
}

const sphere = (thetas: number[], phis: number[]) =>
  phis.flatMap((phi) => thetas.map((theta) => [theta, phi, scanned(theta, phi)] as const));
const HEMISPHERE = sphere(steps(0, 60, 2), steps(0, 355, 5));
const CUT = steps(-60, 60).map((angle) => [angle, lobe(angle - 10)] as const);

describe('a pattern in theta and phi', () => {
  it.each(
    Object.entries({
      'HFSS rows': lines(
        '"Phi [deg]","Theta [deg]","dB(GainTotal) []",',
        HEMISPHERE.map(([t, p, g]) => [p, t, g, '']),
      ),
      'a row of units under some settings': lines(
        'Scan,Azimuth\nStep,2\nTheta,Phi,Gain\ndeg,deg,dBi',
        HEMISPHERE.map((row) => [...row]),
      ),
      'design variables with misleading names': lines(
        'f [mm],angle [deg],power [W],Theta [deg],Phi [deg],dB(GainTotal)',
        HEMISPHERE.map((row) => [100, 30, 1, ...row]),
      ),
      'CST text in horizontal and vertical parts': lines(
        'Theta [deg.]  Phi [deg.]  Abs(Dir.)[dBi ]  Abs(Horiz)[dBi ]  Abs(Verti)[dBi ]',
        HEMISPHERE.map(([t, p, g]) => [t, p, g, g - 3, g - 3]),
        '  ',
      ),
      'a matrix': lines(
        `Theta\\Phi,${steps(0, 355, 5)}`,
        steps(0, 60, 2).map((theta) => [theta, ...steps(0, 355, 5).map((phi) => scanned(theta, phi))]),
      ),
      'a column that only repeats the peak': lines(
        'Theta,Phi,dB(PeakRealizedGain),dB(GainTotal)',
        HEMISPHERE.map(([t, p, g]) => [t, p, 19, g]),
      ),
      'signed theta': lines(
        'Theta[deg],Phi[deg],dB(GainTotal)',
        sphere(steps(-60, 60, 2), steps(0, 360, 5)).map((row) => [...row]),
      ),
      'linear gain after a design variable': lines(
        '"$len [mm]","Freq [GHz]","Theta [deg]","Phi [deg]","abs(GainTotal) []"',
        HEMISPHERE.map(([t, p, g]) => [3, 28, t, p, 10 ** (g / 10)]),
      ),
      radians: lines(
        'Theta [rad],Phi [rad],dB(GainTotal)',
        HEMISPHERE.map(([t, p, g]) => [t * RAD, p * RAD, g]),
      ),
      'the total among its parts': lines(
        'Theta,Phi,dB(GainPhi),dB(DirTotal),dB(GainTotal),ang_deg(rETheta)',
        HEMISPHERE.map(([t, p, g]) => [t, p, g - 3, g + 1, g, 77]),
      ),
      'HFSS columns': lines(
        [
          'Theta [deg]',
          ...steps(0, 175, 5).map((phi) => `"dB(GainTotal) [] - Freq='28GHz' Phi='${phi}deg'"`),
        ].join(),
        steps(-60, 60, 2).map((theta) => [theta, ...steps(0, 175, 5).map((phi) => scanned(theta, phi))]),
      ),
      'two cuts, one of which misses the beam': lines(
        'Theta,Phi,Gain (dBi)',
        sphere(steps(-60, 60), [0, 90]).map((row) => [...row]),
      ),
      'CST text, linear': lines(
        'Theta [deg.]  Phi   [deg.]  Abs(Grlz)[      ]   Abs(Theta)[      ]  Phase(Theta)[deg.]  Ax.Ratio[      ]\n--------',
        HEMISPHERE.map(([t, p, g]) => ['', t, p, (10 ** (g / 10)).toExponential(4), 1, 300, 100]),
        '    ',
      ),
    }),
  )('gives the same beam from %s', (_, content) => {
    expect(read(content)).toMatchObject({
      gainDbi: 20,
      azimuthDeg: 340,
      elevationDeg: 0,
      thetaDeg: 20,
      beamwidthDeg: about(12),
      verticalBeamwidthDeg: about(12, 0),
    });
  });

  it.each([
    [{ up: '-y' }, 20, 0],
    [{ up: '+x' }, 0, 20],
    [{ forward: '+x', up: '+z' }, 0, 70],
    [{ mirror: true }, 20, 0],
  ] as const)('is oriented as %j says', (options, azimuthDeg, elevationDeg) => {
    const content = lines(
      'Theta,Phi,Gain',
      HEMISPHERE.map((row) => [...row]),
    );
    expect(read(content, options)).toMatchObject({ azimuthDeg, elevationDeg });
  });

  it('faces along x when its peak does', () => {
    const rows = steps(-40, 40, 2).flatMap((phi) =>
      steps(60, 120, 2).map((theta) => [theta, phi, lobe(Math.hypot(phi - 10, theta - 94))]),
    );
    expect(read(lines('Theta,Phi,Gain', rows))).toMatchObject({
      azimuthDeg: 350,
      elevationDeg: -4,
      axes: expect.stringContaining('+x forward, +z up'),
    });
  });

  it('keeps the width of a tilted sector beam, whose horizontal cut misses its peak', () => {
    const rows = steps(-90, 90).map((theta) => [theta, lobe(theta, 60) - 12, lobe(theta + 8, 8)]);
    expect(read(lines('Theta,Gain phi=0,Gain phi=90', rows))).toMatchObject({
      elevationDeg: -8,
      beamwidthDeg: about(60 * Math.cos(8 * RAD)),
      verticalBeamwidthDeg: 8,
    });
  });

  it('mirrors a cut that starts on the axis', () => {
    const summary = read(
      lines(
        'Theta,Phi,Gain',
        steps(0, 90).map((theta) => [theta, 0, lobe(theta)]),
      ),
    );
    expect([summary.beamwidthDeg, summary.notes[0]]).toEqual([12, expect.stringContaining('mirror')]);
  });
});

describe('a chamber file', () => {
  it('has degrees if its small angles would make more than a turn in radians', () => {
    const rows = CUT.map(([angle, gain]) => [angle / 10, gain]);
    expect(read(lines('angle,gain', rows))).toMatchObject({ azimuthDeg: 1, beamwidthDeg: about(1.2) });
  });

  it.each([1, -1])('may give attenuation under the peak, with the sign %i', (sign) => {
    const rows = CUT.map(([angle, gain]) => [angle, sign * (20 - gain)]);
    expect(read(lines('Angle,Attenuation (dB)', rows))).toMatchObject({
      quantity: 'relative',
      azimuthDeg: 10,
      beamwidthDeg: about(12),
    });
  });

  it.each(
    Object.entries({
      'angle and gain': lines(
        'angle,gain',
        CUT.map((row) => [...row]),
      ),
      'a turntable': lines(
        'Turntable Position (deg),Measured Gain (dBi)',
        CUT.map((row) => [...row]),
      ),
      'a total beside its parts': lines(
        'Angle,Gain H (dBi),Gain V (dBi),Total Gain (dBi)',
        CUT.map(([a, g]) => [a, g - 3, g - 3, g]),
      ),
      "CST's plot of one cut": lines(
        '   Theta / Degree    farfield (f=28) [1]/abs,dB\n------',
        CUT.map((row) => [...row]),
        '   ',
      ),
      'no header': lines(
        '',
        CUT.map((row) => [...row]),
        '\t',
      ),
      'a German spreadsheet': lines(
        'Messung 3\n\nWinkel (°);Gewinn (dBi)',
        CUT.map((row) => row.map((value) => String(value).replace('.', ','))),
        ';',
      ),
      'angles from 0° to 360°': lines(
        'Azimuth (deg),Gain (dBi)',
        steps(0, 360).map((angle) => [angle, lobe(((angle + 170) % 360) - 180)]),
      ),
      'radians with no unit': lines(
        'angle,gain_dBi',
        CUT.map(([angle, gain]) => [angle * RAD, gain]),
      ),
      dBd: lines(
        'Angle,Gain (dBd)',
        CUT.map(([angle, gain]) => [angle, gain - 2.15]),
      ),
      'both polarisations': lines(
        'Angle,X-pol (dBi),Co-pol (dBi)',
        CUT.map(([angle, gain]) => [angle, -20, gain]),
      ),
      'an index and a note': lines(
        'n,gain,angle,note',
        CUT.map(([angle, gain], index) => [index, gain, angle, index % 2 ? 'a' : 'b']),
      ),
    }),
  )('gives the same beam from %s', (_, content) => {
    expect(read(content)).toMatchObject({ gainDbi: 20, azimuthDeg: 10, elevationDeg: 0, beamwidthDeg: 12 });
  });

  const both = steps(-60, 60).map((angle) => [angle, lobe(angle - 10), lobe(angle + 2, 30)] as const);
  it.each(
    Object.entries({
      'a column for each plane': lines(
        'Angle,E-plane (dBi),H-plane (dBi)',
        both.map(([a, h, v]) => [a, v, h]),
      ),
      'cuts side by side': lines(
        'Azimuth,Gain,Elevation,Gain',
        both.map(([a, h, v]) => [a, h, a, v]),
      ),
      'a column that names the plane': lines(
        'plane,angle,gain',
        both.flatMap(([a, h, v]) => [
          ['H', a, h],
          ['V', a, v],
        ]),
      ),
      'a grid': lines(
        'az,el,gain',
        steps(-30, 30).flatMap((el) => both.map(([a, h]) => [a, el, h + lobe(el + 2, 30) - 20])),
      ),
    }),
  )('gives both widths from %s', (_, content) => {
    expect(read(content)).toMatchObject({
      azimuthDeg: 10,
      elevationDeg: -2,
      beamwidthDeg: about(12),
      verticalBeamwidthDeg: 30,
    });
  });

  it('offers columns that are headed by bare numbers', () => {
    const content = lines(
      'Angle,27.5,28',
      CUT.map(([angle, gain]) => [angle, gain - 1, gain]),
    );
    expect(() => read(content)).toThrow(/column=27.5\n +column=28/);
    expect(read(content, { pick: '28' }).gainDbi).toBe(20);
  });

  it('claims no gain for levels that are only relative', () => {
    const summary = read(
      lines(
        'Angle,S21 (dB)',
        CUT.map(([angle, gain]) => [angle, gain - 60]),
      ),
    );
    expect(summary).toMatchObject({ gainDbi: null, quantity: 'relative', beamwidthDeg: 12 });
  });

  it.each([
    ['angle,gain\n0,1\n1,oops\n2,3\n', /line 3: "oops"/],
    ['angle,gain\n0,20\n1,19\n2,18\n0,12\n', /line 5: the direction of line 2 comes again/],
    ['angle,gain\n', /no values/],
    ['Theta,Phi,ang_deg(rETheta)\n0,0,1\n', /has no column of gains/],
  ])('says what is wrong with %j', (content, message) => {
    expect(() => read(content)).toThrow(message);
  });
});

describe('a file with several patterns', () => {
  const designs = [3, 4].flatMap((length) => [26.5, 28].map((ghz) => [length, ghz] as const));
  const long = lines(
    'len [mm],Freq [GHz],Theta [deg],dB(GainTotal)',
    designs.flatMap(([l, f]) => CUT.map(([a, g]) => [l, f, a, g + l - f])),
  );
  const wide = lines(
    [
      'Theta [deg]',
      ...designs.map(([l, f]) => `dB(GainTotal) [] - Freq='${f}GHz' len='${l}mm' f='100mm' Phi='0deg'`),
    ].join(),
    CUT.map(([a, g]) => [a, ...designs.map(([l, f]) => g + l - f)]),
  );

  it.each([
    ['rows', long],
    ['columns', wide],
  ])('lists those in its %s, and takes a pick', (_, content) => {
    expect(() => read(content)).toThrow(/holds 4 patterns.*\n +Freq=26.5GHz len=3mm\n +Freq=28GHz len=3mm\n/);
    expect(() => read(content, { pick: '28GHz' })).toThrow(/:\n +len=3mm\n +len=4mm$/);
    expect(() => read(content, { pick: '39GHz' })).toThrow('no single pattern that fits "39GHz"');
    for (const pick of ['Freq=28GHz len=4mm', '28000 MHz, 4mm', '28 4']) {
      expect(read(content, { pick })).toMatchObject({ gainDbi: -4, frequencyGhz: 28 });
    }
  });
});

describe('a Planet MSI file', () => {
  const block = (name: string, peakDeg: number, widthDeg: number) =>
    lines(
      `${name} 360`,
      steps(0, 359).map((angle) => [
        angle,
        (20 - lobe(((angle - peakDeg + 540) % 360) - 180, widthDeg)).toFixed(2),
      ]),
      ' ',
    );
  const msi = (gain: string) =>
    `NAME test\nFREQUENCY 28000\nGAIN ${gain}\n${block('HORIZONTAL', 5, 64)}${block('VERTICAL', 6, 8)}`;

  it('may leave out its counts, and give its frequency in gigahertz', () => {
    const content = msi('15').replaceAll('AL 360', 'AL').replace('28000', '28');
    expect(read(content)).toEqual(read(msi('15')));
  });

  it('has dBd unless it says dBi, and tilts downward', () => {
    const beam = {
      azimuthDeg: 5,
      elevationDeg: -6,
      beamwidthDeg: about(64, 0),
      verticalBeamwidthDeg: 8,
      frequencyGhz: 28,
    };
    expect(read(msi('15'))).toMatchObject({ ...beam, gainDbi: 17.15 });
    expect(read(msi('15.5 dBi').replaceAll('.', ',').replaceAll(' ', '\t').toLowerCase())).toMatchObject({
      ...beam,
      gainDbi: 15.5,
    });
  });

  it('is refused if it was cut short', () => {
    expect(() => read(msi('15').split('\n').slice(0, 400).join('\n'))).toThrow(
      'line 365: 360 values should follow, but only 35 do',
    );
  });
});

describe('a horn that names a pattern', () => {
  // A side lobe of 14 dBi, well over the coverage limit, is 30° to the right of the beam.
  const content = lines(
    'angle,gain',
    steps(-90, 90).map((angle) => [angle, Math.max(lobe(angle - 10), lobe(angle - 40) - 6)]),
  );
  function siteWith(horn: (file: string) => object, text = content) {
    const path = scratchFile('horn.csv', text);
    return defineSite(
      { panels: [{ id: 'p', bearingDeg: 355, downtiltDeg: 4, horns: [horn(basename(path))] }] },
      dirname(path),
    );
  }

  it('turns with its panel, and covers users by its main lobe alone', () => {
    const { beams } = siteWith((pattern) => ({ pattern }));
    expect(beams[0]).toMatchObject({
      azimuthDeg: about(5),
      elevationDeg: about(-3.94),
      gainDbi: 20,
      feedMm: null,
    });
    expect(rankBeams(beams, directionOf(11), 10)[0]?.gainDbi).toBeCloseTo(17, 1);
    expect(beams[0]!.pattern.mainLobeDbi(directionOf(5, -10))).toBeCloseTo(17, 0);
    expect(beams[0]!.pattern.gainDbi(directionOf(35))).toBeCloseTo(14, 0);
    expect(rankBeams(beams, directionOf(35), 0)).toEqual([]);
    expect(beams[0]!.pattern.gainDbi(directionOf(180))).toBe(-20);
  });

  it('takes an offset and a gain from the site', () => {
    const { beams } = siteWith((file) => ({ pattern: { file, mirror: true, offsetDeg: 30, gainDbi: 25 } }));
    expect(beams[0]).toMatchObject({ azimuthDeg: about(15), gainDbi: 25 });
  });

  it('needs a gain for relative levels, unless the lens has one', () => {
    const normalised = lines(
      'angle,gain',
      CUT.map(([angle, gain]) => [angle, gain - 20]),
    );
    expect(() => siteWith((pattern) => ({ pattern }), normalised)).toThrow('needs `gainDbi`');
    expect(siteWith((pattern) => ({ pattern, feedAngleDeg: -15 }), normalised).beams[0]?.gainDbi).toBeCloseTo(
      27.01,
    );
  });

  it('gets a warning when it points away from its feed', () => {
    const warningsAt = (feedAngleDeg: number) => {
      const { panels, beams } = siteWith((pattern) => ({ pattern, feedAngleDeg }));
      return patternWarnings(panels[0]!, beams);
    };
    expect(warningsAt(-10)).toEqual([]);
    expect(warningsAt(10)).toEqual([expect.stringContaining('peaks 19.7° from')]);
  });

  it('is an error in the site file if the pattern is missing', () => {
    expect(() => siteWith(() => ({ pattern: 'absent.csv' }))).toThrow(
      /line \d+: .*pattern` cannot be used. Cannot read .*absent.csv/,
    );
  });
});

it('lensbeam pattern prints JSON, draws a page, and does not overwrite its input', async () => {
  const path = scratchFile(
    'horn.csv',
    lines(
      'angle,gain <b>',
      CUT.map((row) => [...row]),
    ),
  );
  const { stdout } = await callLensbeam(['pattern', path, '--json', '--html', `${path}.html`]);
  expect(JSON.parse(stdout)).toMatchObject({
    gainDbi: 20,
    azimuthDeg: 10,
    elevationDeg: 0,
    beamwidthDeg: 12,
  });
  const page = readFileSync(`${path}.html`, 'utf8');
  expect(page).toContain('10° to the right');
  expect(page).not.toContain('<b>');
  expect(await callLensbeam(['pattern', path, '--html', path])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Will not overwrite'),
  });
});
