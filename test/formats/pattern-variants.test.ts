// Files that resemble the documented formats. Each is read correctly, or gets a warning or an error that names the cause.
import { basename, dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import type { PatternOptions } from '../../src/antenna/pattern.js';
import { readPattern } from '../../src/formats/patterns/read-pattern.js';
import { defineSite } from '../../src/formats/site/site-file.js';
import { summarise } from '../../src/lab/pattern/summary.js';
import { callLensbeam } from '../support/commands.js';
import { scratchFile } from '../support/scratch.js';
import { workbook } from '../support/workbook.js';

const RAD = Math.PI / 180;
const steps = (from: number, to: number, step: number) =>
  Array.from({ length: (to - from) / step + 1 }, (_, index) => from + index * step);
const lines = (heading: string, rows: (string | number)[][], delimiter = ',') =>
  `${heading}\n${rows.map((row) => row.join(delimiter)).join('\n')}\n`;
const read = (content: string | Buffer, options?: PatternOptions) =>
  summarise(readPattern(scratchFile('pattern', content), options));
const noted = (text: string) => expect.arrayContaining([expect.stringContaining(text)]);

/** 22 dBi at its peak, and 12° wide at half power. */
const lobe = (offDeg: number) => Math.max(-12, 22 - 12 * (offDeg / 12) ** 2);
const field = (gainDb: number) => 10 ** (gainDb / 20);
/** That lobe about theta 8°, phi 0°. */
const scanned = (theta: number, phi: number) =>
  lobe(Math.hypot(theta * Math.cos(phi * RAD) - 8, theta * Math.sin(phi * RAD)));

const ANGLES = steps(-16, 32, 2);
const [THETAS, PHIS] = [steps(0, 24, 2), steps(0, 330, 30)];
/** A cut or a grid through a beam 8° to the right. */
const cut = (heading: string, row: (angle: number, gain: number) => (string | number)[]) =>
  lines(
    heading,
    ANGLES.map((angle) => row(angle, lobe(angle - 8))),
  );
const grid = (heading: string, row: (azimuth: number, elevation: number, gain: number) => number[]) =>
  lines(
    heading,
    steps(-8, 8, 2).flatMap((el) => ANGLES.map((az) => row(az, el, lobe(Math.hypot(az - 8, el))))),
  );
/** The phase turns with the angle, so that neither part peaks where the field does. */
const complex = (angle: number, size: number) => [
  size * Math.cos(angle * 9 * RAD),
  size * Math.sin(angle * 9 * RAD),
];

const NEEDS_GAIN = 'needs `gainDbi`, or a `feedAngleDeg` on its horn';

const BEAM = {
  azimuthDeg: expect.closeTo(8, 1),
  elevationDeg: expect.closeTo(0, 1),
  beamwidthDeg: expect.closeTo(12, 1),
};
const RELATIVE_BEAM = { ...BEAM, quantity: 'relative', gainDbi: null };
const SCANNED_BEAM = { quantity: 'relative', thetaDeg: 8, phiDeg: 0, beamwidthDeg: expect.closeTo(12, 1) };

describe('relative levels', () => {
  it.each(
    Object.entries({
      'real and imaginary parts': cut('angle,E_real,E_imag', (a, g) => [a, ...complex(a, field(g))]),
      "HFSS's parts": cut('angle,re(rETheta) [mV],im(rETheta) [mV]', (a, g) => [a, ...complex(a, field(g))]),
      'the parts of two polarisations': grid(
        'Azimuth,Elevation,TotVReal,TotVImag,TotHReal,TotHImag',
        (a, e, g) => [
          ...[a, e],
          ...complex(a, field(g) * Math.cos(a * 5 * RAD)),
          ...complex(e, field(g) * Math.sin(a * 5 * RAD)),
        ],
      ),
      'no header, and far too low a peak': cut('', (a, g) => [a, g - 55]),
      ...Object.fromEntries(
        ['SNR (dB)', 'rsrp', 'Rssi', 'SINR_dB'].map((name) => [
          name,
          cut(`azimuth,${name}`, (a, g) => [a, g + 9]),
        ]),
      ),
      'a mean between its bounds': cut('pan_rad,snr_low,snr_mean,snr_high', (a, g) => [a * RAD, -a, g, a]),
      'pan and tilt': grid('tilt_rad,pan_rad,snr_norm', (a, e, g) => [e * RAD, a * RAD, g + 12]),
      'a normalised copy': cut('Angle(deg),Frequency(GHz),Normalised(dB),Amplitude(dB)', (a, g) => [
        (a + 360) % 360,
        28,
        g - 22,
        g - 30,
      ]),
    }),
  )('come from %s', (_, content) => {
    expect(read(content)).toMatchObject(RELATIVE_BEAM);
  });

  it('come from the polarisations of a CST field whose total is zeros', () => {
    const rows = PHIS.flatMap((phi) =>
      THETAS.map((theta) => [
        theta,
        phi,
        0,
        ...[Math.cos, Math.sin].flatMap((part) => [Math.abs(part(phi * RAD)) * field(lobe(theta)), 0]),
      ]),
    );
    const heading =
      'Theta [deg.]  Phi [deg.]  Abs(E   )[   ]  Abs(Theta)[   ]  Phase(Theta)[deg.]  Abs(Phi  )[   ]  Phase(Phi  )[deg.]';
    expect(read(lines(heading, rows, '  '))).toMatchObject({
      ...SCANNED_BEAM,
      thetaDeg: 0,
      phiDeg: expect.any(Number),
      notes: noted('all zeros'),
    });
  });

  it.each(['S21 (dB)', 'SNR (dB)', 'rsrp', 'Level (dB)', 'power'])(
    'under %s need a gain from the site',
    (name) => {
      const content = cut(`angle,${name}`, (a, g) => [a - 8, g]);
      const gainDbi = (horn: object, keys = {}) =>
        siteWith(content, (file) => [{ ...horn, pattern: { file, ...keys } }]).beams[0]?.gainDbi;
      expect(() => gainDbi({})).toThrow(NEEDS_GAIN);
      expect(gainDbi({}, { gainDbi: 19 })).toBe(19);
      expect(gainDbi({ feedAngleDeg: 0 })).toBe(27.48);
      expect(gainDbi({}, { units: { gain: 'dBi' } })).toBe(22);
    },
  );

  it("are not added up across horns' complex fields", () => {
    const content = cut('angle,A_re,A_im,B_re,B_im', (a, g) => [a, ...complex(a, field(g)), 1, 0]);
    expect(() => read(content)).toThrow('holds 2 patterns');
    expect(read(content, { pick: 'A_abs' })).toMatchObject(RELATIVE_BEAM);
  });
});

describe('a gain', () => {
  it('is the realized one, beside a signed theta', () => {
    const content = cut('theta_signed_deg,directivity_dBi,realized_gain_50ohm_dBi', (a, g) => [a, g + 2, g]);
    expect(read(content)).toMatchObject({
      ...BEAM,
      gainDbi: 22,
      columns:
        'theta from `theta_signed_deg` (deg); level from `realized_gain_50ohm_dBi`. Not used: `directivity_dBi`.',
    });
  });

  it("is preferred to a field's parts, even for one polarisation", () => {
    const content = cut('angle,re(rEPhi),im(rEPhi),dB(GainTheta)', (a, g) => [a, 1, 1, g]);
    expect(read(content)).toMatchObject({ ...BEAM, gainDbi: 22 });
  });

  it.each([-59, 50])('gets a warning if it is off by %i dB, unless the site replaces it', (offDb) => {
    const content = cut('angle,gain (dBi)', (a, g) => [a - 8, g + offDb]);
    expect(read(content).notes).toEqual(noted('is unlikely for a gain'));
    const site = siteWith(content, (pattern) => [{ pattern }]);
    expect([site.beams[0]?.gainDbi, site.warnings]).toEqual([22 + offDb, noted('dBi is unlikely')]);
    expect(siteWith(content, (file) => [{ pattern: { file, gainDbi: 20 } }]).warnings).toEqual([]);
  });

  it.each(['gain (dBi)', 'gain (linear)', 'S21 (dB)'])('of 1e308 in %s is refused by its line', (heading) => {
    expect(() => read(`angle,${heading}\n0,1\n5,1e308\n10,2\n`)).toThrow(
      /line 3: the peak is here, .* which no antenna has/,
    );
  });

  it('is refused from Planet MSI too, if no antenna has it', () => {
    expect(() => read('GAIN 9999\nHORIZONTAL 3\n0 0\n10 3\n350 3\n')).toThrow('which no antenna does');
  });
});

describe('a matrix', () => {
  const byPhi = (start: (phi: number) => (string | number)[], offDb = 0) =>
    PHIS.map((phi) => [...start(phi), ...THETAS.map((theta) => scanned(theta, phi) + offDb)]);
  const powers = `,Phi Angle (degree),${THETAS.map(() => 'Power (dBm)')}`;

  it('may have its second angle in a row above the header', () => {
    const content = lines(
      `Chamber 2\n28000,Theta Angle (degree),${THETAS}\n${powers}`,
      byPhi((phi) => ['', phi], -50),
    );
    expect(read(content)).toMatchObject(SCANNED_BEAM);
  });

  it('may follow a column of row numbers', () => {
    const rows = steps(-8, 8, 2).map((el, index) => [
      index + 1,
      el,
      ...ANGLES.map((az) => lobe(Math.hypot(az - 8, el))),
    ]);
    const content = lines(`,${steps(0, ANGLES.length, 1)}\n0,Elevation\\Azimuth,${ANGLES}`, rows);
    expect(read(content)).toMatchObject({ ...BEAM, gainDbi: 22 });
  });

  it('has radians along its top if it has them down its side', () => {
    const content = lines(
      `Phi\\Theta,${THETAS.map((theta) => theta * RAD)}`,
      byPhi((phi) => [phi * RAD]),
    );
    expect(read(content)).toMatchObject({ ...SCANNED_BEAM, quantity: 'gain', gainDbi: 22 });
  });

  it('is refused if nothing names its second angle', () => {
    const numbered = `Frequency,Phi,E Total. dB=${THETAS.map((theta) => theta * RAD)}`;
    expect(() =>
      read(
        lines(
          numbered,
          byPhi((phi) => [28e9, phi * RAD]),
        ),
      ),
    ).toThrow('looks like a matrix: 12 columns');
    expect(() =>
      read(
        lines(
          powers,
          byPhi((phi) => ['', phi]),
        ),
      ),
    ).toThrow('13 columns headed `Power (dBm)`, which differ');
  });
});

describe("HFSS's far-field data", () => {
  const fields = (gain: typeof scanned) =>
    THETAS.flatMap((theta) =>
      PHIS.map((phi) => [...complex(phi, field(gain(theta, phi))), 0, 0].join(' ')),
    ).join('\n');
  const SWEEPS = '0 24 13\n0 330 12\n';
  const TWO = `${SWEEPS}Frequencies 2\nFrequency 2.6e10\n${fields(lobe)}\nFrequency 2.8e10\n${fields(scanned)}\n`;

  it('is read with or without frequencies', () => {
    expect(read(SWEEPS + fields(scanned))).toMatchObject(SCANNED_BEAM);
    expect(read(TWO, { pick: '28GHz' })).toMatchObject({ ...SCANNED_BEAM, frequencyGhz: 28 });
    expect(() => read(TWO)).toThrow(/holds 2 patterns.*\n +Freq=26GHz\n +Freq=28GHz/);
  });

  it('is refused if it was cut short', () => {
    expect(() => read(TWO.split('\n', 200).join('\n'))).toThrow(
      'line 161: 13 × 12 directions should follow, but 39 do',
    );
  });
});

it.each([
  [
    'a GRASP cut file',
    'Cuts\n -0.9000000000E+02  0.1000000000E+01  181  0.0000000000E+00    3    1    2\n 0.1E+00 0.0E+00 0.0E+00 0.0E+00\n',
  ],
  [
    'NEC output',
    '  ---- ANGLES -----   ----- POWER GAINS -----\n THETA PHI VERTC HORIZ TOTAL\n 0.00 0.00 1.0 1.0 4.0\n',
  ],
  ['a Touchstone file', '# GHz S DB R 50\n28 -20 10\n'],
  ['a MATLAB or HDF5 file', 'MATLAB 5.0 MAT-file'],
])('%s is refused by name', (name, content) => {
  expect(() => read(content)).toThrow(`is ${name}, which is not read`);
});

describe('naming the columns', () => {
  const UNKNOWN = cut('n,stepper,reading,spare', (a, g) => [7, a * RAD, field(g), 0]);
  const options = { columns: { angle: 'stepper', level: 3 }, units: { angle: 'rad', level: 'field' } };

  it('is suggested when no header fits, and then works', () => {
    expect(() => read(UNKNOWN)).toThrow(/2 "stepper", 3 "reading".*\n.*--columns angle=N,gain=N/);
    expect(read(UNKNOWN, options)).toMatchObject(RELATIVE_BEAM);
  });

  it('overrides what would be guessed', () => {
    const content = cut('angle,theta,Gain,SNR (dB)', (a, g) => [a, 1, 0, g]);
    expect(read(content, { columns: { angle: 1, gain: 4 } })).toMatchObject({ ...BEAM, gainDbi: 22 });
    expect(
      read(
        cut('x,i,q', (a, g) => [a, ...complex(a, field(g))]),
        { columns: { angle: 'x', real: 'i', imag: 'q' } },
      ),
    ).toMatchObject(RELATIVE_BEAM);
  });

  it('works on the command line', async () => {
    const { stdout } = await callLensbeam([
      'pattern',
      scratchFile('a.csv', UNKNOWN),
      '--columns',
      'angle=stepper,level=3',
      '--units',
      'level=field',
    ]);
    expect(stdout).toMatch(
      /Beamwidth +12° wide[^]*Columns +angle from `stepper` \(rad\); level from `reading`. Not used: `n`, `spare`/,
    );
  });

  it('works in a site file, with the sheet of a workbook', () => {
    const rows = (offDeg: number) => ANGLES.map((angle) => [lobe(angle - offDeg), angle]);
    const site = siteWith(workbook({ Before: rows(0), After: rows(8) }), (file) => [
      {
        pattern: {
          file,
          sheet: 'After',
          columns: { angle: 2, gain: 1 },
          units: { gain: 'dBd' },
          mirror: false,
        },
      },
    ]);
    expect(site.beams[0]).toMatchObject({ azimuthDeg: expect.closeTo(8), gainDbi: 24.15 });
    expect([site.warnings, site.patternNotes]).toEqual([[], noted('angle from `column 2` (deg)')]);
  });
});

function siteWith(content: string | Buffer, horns: (file: string) => object[]) {
  const path = scratchFile('horns.csv', content);
  return defineSite({ panels: [{ id: 'p', horns: horns(basename(path)) }] }, dirname(path));
}

describe('a file of several horns', () => {
  const WIDE = lines(
    'angle,H1,H2',
    steps(-40, 40, 2).map((a) => [a, lobe(a + 20) - 60, lobe(a - 20) - 63]),
  );
  const long = (peaksDb: number[]) =>
    lines(
      'horn,angle,S21 (dB)',
      steps(-40, 40, 2).flatMap((a) =>
        peaksDb.map((peakDb, n) => [`H${n + 1}`, a, lobe(a + 20 - 20 * n) - 22 + peakDb]),
      ),
    );
  const gainsDbi = (content: string | undefined, feedsDeg: number[]) =>
    siteWith(content ?? '', (file) =>
      feedsDeg.map((feedAngleDeg, n) => ({ feedAngleDeg, pattern: content && { file, pick: `H${n + 1}` } })),
    ).beams.map(({ gainDbi }) => gainDbi);

  it('is read as relative if its unnamed levels peak at −38 dB, so a site must give the gain', () => {
    expect(read(WIDE, { pick: 'H1' })).toMatchObject({
      quantity: 'relative',
      notes: noted('-38 dB, which is unlikely for a gain'),
    });
    expect(() => siteWith(WIDE, (file) => [{ pattern: { file, pick: 'H1' } }])).toThrow(NEEDS_GAIN);
    const site = siteWith(WIDE, (file) => [{ pattern: { file, pick: 'H1', gainDbi: 21, mirror: false } }]);
    expect([site.beams[0]?.gainDbi, site.warnings]).toEqual([21, []]);
  });

  it("has one offset, which gives its strongest horn the lens's gain", () => {
    const centreDbi = gainsDbi(undefined, [0])[0]!;
    expect(gainsDbi(long([-41, -40, -44]), [20, 0, -20])).toEqual(
      [-1, 0, -4].map((db) => expect.closeTo(centreDbi + db)),
    );
  });

  it("takes each gain from the lens if each horn's levels were normalised", () => {
    expect(gainsDbi(long([0, 0, 0]), [20, 0, -20])).toEqual(gainsDbi(undefined, [20, 0, -20]));
  });
});

describe('the side that a beam points to', () => {
  const heading = (phi: number) => `dB(GainTotal) [] - Phi='${phi}deg'`;
  const ONE_CUT = cut(`Theta [deg],${heading(0)}`, (a, g) => [a, g]);
  const TWO_CUTS = cut(`Theta [deg],${heading(0)},${heading(90)}`, (a, g) => [a, g, scanned(a, 90)]);
  const ASSUMED = noted('depends on assumed axes');

  it.each([
    ['one cut', ONE_CUT, 8],
    ['two cuts', TWO_CUTS, 352],
  ])('gets a warning for %s, until the axes are given', (_, content, azimuthDeg) => {
    expect(read(content)).toMatchObject({ azimuthDeg, notes: ASSUMED });
    expect(siteWith(content, (pattern) => [{ pattern }]).warnings).toEqual(ASSUMED);
    const axes = { forward: '+z', up: '+y' } as const;
    expect(read(content, axes)).toMatchObject({
      azimuthDeg: 352,
      notes: expect.not.arrayContaining([expect.stringContaining('assumed axes')]),
    });
    expect(siteWith(content, (file) => [{ pattern: { file, ...axes } }]).warnings).toEqual([]);
  });

  it('needs no warning for a beam straight ahead', () => {
    expect(
      siteWith(
        cut('angle,gain (dBi)', (a, g) => [a - 8, g]),
        (pattern) => [{ pattern }],
      ).warnings,
    ).toEqual([]);
  });
});
