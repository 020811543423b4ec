import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadScenario } from '../../../simulator/radio/scenario.js';
import { walkLog as simulatedWalkLog } from '../../../simulator/radio/walk-log.js';
import { turnDeg } from '../../../src/common/angles.js';
import { Random } from '../../../src/common/random.js';
import { defineSite, loadSite } from '../../../src/formats/site/site-file.js';
import { correctedSite } from '../../../src/lab/calibrate/corrected-site.js';
import { readWalk } from '../../../src/lab/calibrate/walk.js';
import { callLensbeam } from '../../support/commands.js';
import { scratchFile } from '../../support/scratch.js';
import { walkLog } from '../../support/walks.js';
import { calibrated, outcome, ROOFTOP } from './outcome.js';

const TURNED = [{ bearingDeg: 12, downtiltDeg: 3 }];
const SWAP = { 2: 5, 5: 2 };

const walk = (settings: object, seed = 1) => walkLog(new Random(seed), settings);
const within = (value: number, tolerance: number) =>
  expect.toSatisfy((seen) => seen !== null && Math.abs(turnDeg(value, seen)) <= tolerance);

describe('a walk test', () => {
  it.each(
    Object.entries({
      'scattered positions and flat side lobes': { route: 'scatter', shadowSpanM: 0, shape: 'shelf' },
      'one arc': { route: 'arc' },
      'reflections, empty cells and wider beams': { echoShare: 0.3, emptyShare: 0.2, widthScale: 1.15 },
      'a high noise floor': { floorDbm: -88 },
      'empty cells for weak horns': { floorDbm: -90, log: 'heard' },
      'a row for each horn': { log: 'rows' },
      'one horn at a time': { log: 'turns' },
      'shadowing that differs from horn to horn': { shadowDb: 0, noiseDb: 4 },
      'non-line-of-sight paths': { shadowDb: 8, lossDbADecade: 33 },
      'beams with no vertical shape': { isFlat: true, rangesM: [15, 200] },
    }),
  )('copes with %s', (_, settings) => {
    const found = outcome(walk({ ...settings, panels: TURNED, beamOf: SWAP, lossDb: { 4: 60 } }));
    expect(found).toMatchObject({ bearingDeg: within(12, 0.5), findings: ['swapped H2,H5', 'dead H4'] });
  });

  it('distinguishes a weak horn from shadowing on one short arc', () => {
    const arc = { route: 'arc', rangesM: [60, 60], shape: 'shelf' };
    // With these seeds, deep shadowing covers whole beams.
    for (const seed of [17, 30]) {
      expect(outcome(walk(arc, seed)).findings, `seed ${seed}`).toEqual([]);
      expect(outcome(walk({ ...arc, lossDb: { 3: 60 } }, seed)).findings, `seed ${seed}`).toEqual([
        'dead H3',
      ]);
      expect(outcome(walk({ ...arc, lossDb: { 5: 6 } }, seed)).findings, `seed ${seed}`).toEqual(['weak H5']);
    }
  });

  it("reads lensbeam simulate's own log", () => {
    const found = outcome(simulatedWalkLog(loadScenario('walk-test'), 1));
    expect(found).toMatchObject({ bearingDeg: within(6, 0.5), findings: ['swapped H2,H3'] });
  });

  it('states a wider uncertainty when the positions are inexact', () => {
    const [exact, inexact] = [0, 3].map((placeErrorM) => outcome(walk({ panels: TURNED, placeErrorM })));
    expect(inexact!.bearingUncertaintyDeg).toBeGreaterThan(3 * exact!.bearingUncertaintyDeg!);
    expect(inexact!.bearingDeg).toEqual(within(12, 3 * inexact!.bearingUncertaintyDeg!));
  });

  it('fits the downtilt from a walk that comes near the mast, and not from an arc', () => {
    const panels = [{ bearingDeg: 0, downtiltDeg: 6 }];
    expect(outcome(walk({ panels, rangesM: [15, 150] })).downtiltDeg).toEqual(within(6, 1));
    expect(outcome(walk({ panels, route: 'arc' }))).toMatchObject({
      downtiltDeg: null,
      advice: [expect.stringMatching(/in and out along azimuth 0°/)],
    });
  });

  it('fails a mast that is turned or tilted, and says what to change', async () => {
    const log = walk({ panels: [{ bearingDeg: 15, downtiltDeg: 3 }] });
    const { status, stdout } = await callLensbeam(['calibrate', scratchFile('walk.csv', log)]);
    expect(status).toBe(1);
    expect(stdout).toMatch(/turned: Panel north points 1[45][.\d]*° clockwise .* bearingDeg: 1[45]/);
    expect(outcome(walk({ panels: [{ bearingDeg: 0, downtiltDeg: 8 }], rangesM: [15, 150] })).turned).toEqual(
      [expect.stringMatching(/points [.\d]+° below its downtilt. .* give it downtiltDeg: [78]/)],
    );
  });

  it('blames noise, and not the route, when the beams hardly differ', () => {
    const log = walk({}).replace(/^(\d[^,]*,[^,]*,[^,]*),(.*)$/gm, (_, place, levels) => {
      const levelsDbm = levels.split(',').map(Number);
      const floorDbm = Math.max(...levelsDbm) - 3;
      return [
        place,
        ...levelsDbm.map((levelDbm: number) => Math.max(levelDbm, floorDbm) - floorDbm - 80),
      ].join();
    });
    expect(outcome(log)).toMatchObject({
      bearingDeg: null,
      advice: [expect.stringContaining('only 3 dB between')],
    });
  });

  it('finds a cycle of three cables, and a swap on a mirrored panel', () => {
    expect(outcome(walk({ beamOf: { 1: 2, 2: 6, 6: 1 } })).findings).toEqual(['swapped H1,H2,H6']);
    const beamOf = { 1: 6, 2: 7, 3: 5, 5: 3, 6: 2, 7: 1 };
    expect(outcome(walk({ beamOf })).findings).toEqual(['mirrored H1,H2,H3,H4,H5,H6,H7', 'swapped H1,H2']);
  });

  it.each(
    Object.entries({ 'a narrow wedge': [-8, 8], 'one line': [10, 10.5], 'the back of the mast': [90, 270] }),
  )('fits nothing from %s, and says where to walk', (_, azimuthsDeg) => {
    expect(outcome(walk({ azimuthsDeg, floorDbm: -150 }))).toMatchObject({
      bearingDeg: null,
      findings: [],
      advice: [expect.stringContaining('from azimuth 306° to 54°')],
    });
  });

  it('finds a horn named in brackets, and reads text such as "No signal" as a missing level', () => {
    const log = 'azimuth,RSRP (H1),H2,H3\n0,-80,<-140,No signal\n';
    const { samples } = readWalk(scratchFile('walk.csv', log), ROOFTOP);
    expect(samples[0]!.rsrpDbm).toEqual(new Map([['H1', -80]]));
  });

  it('lists the horns that it did not reach as unchecked, not as dead', () => {
    expect(outcome(walk({ azimuthsDeg: [-5, 60] }))).toMatchObject({
      bearingDeg: within(0, 0.5),
      findings: [],
      uncheckedHorns: ['H1', 'H2', 'H3'],
    });
  });
});

describe('a walk round three panels', () => {
  const site = defineSite({
    panels: [0, 120, 240].map((bearingDeg) => ({ id: `p${bearingDeg}`, bearingDeg, downtiltDeg: 3 })),
  });
  const panels = [-7, 135, 240].map((bearingDeg) => ({ bearingDeg, downtiltDeg: 3 }));
  const round = { panels, azimuthsDeg: [0, 360], pointCount: 700 };

  it('fits each, and finds cables swapped between them', () => {
    const found = outcome(walk({ ...round, beamOf: { 3: 16, 16: 3 } }), site);
    expect(found.panels.map(({ bearingDeg }) => bearingDeg)).toEqual(
      panels.map(({ bearingDeg }) => within(bearingDeg, 0.5)),
    );
    expect(found.findings).toEqual(['swapped H3,H16']);
  });

  it('reports every horn of a panel with no signal as dead', () => {
    const horns = [8, 9, 10, 11, 12, 13, 14];
    const found = outcome(
      walk({ ...round, lossDb: Object.fromEntries(horns.map((horn) => [horn, 80])) }),
      site,
    );
    expect(found.findings).toEqual(horns.map((horn) => `dead H${horn}`));
  });
});

describe('a walk-test log', () => {
  const log = walk({ panels: TURNED, pointCount: 150 });

  it('gives the same result from a German spreadsheet with its own headings', () => {
    const saved = `Messung\n\n${log.replace(/H(\d)/g, 'RSRP h$1 (dBm)').replaceAll(',', ';').replaceAll('.', ',')}`;
    expect(outcome(saved)).toEqual(outcome(log));
  });

  it('may give only azimuths', () => {
    const rows = log
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.split(',').map(Number));
    const azimuths = rows.map(([, east, north, ...levels]) => [
      (Math.atan2(east!, north!) * 180) / Math.PI,
      ...levels,
    ]);
    expect(outcome(`azimuthDeg,H1,H2,H3,H4,H5,H6,H7\n${azimuths.join('\n')}`)).toMatchObject({
      bearingDeg: within(12, 0.5),
      downtiltDeg: null,
      findings: [],
    });
  });

  it.each([
    ['eastM,northM,horn,rsrpDbm\n1,2,H9,-70\n', /line 2: "H9" in `horn` is no horn of this site/],
    [
      'eastM,northM,speed\n1,2,3\n',
      /needs a column for each horn \(H1, .*\), or the columns `horn` and `rsrpDbm`/,
    ],
    ['eastM,northM,H1\n1,2,-999\n', /no row with both a position and a signal level/],
  ])('says what is wrong with %j', (text, message) => {
    expect(() => outcome(text)).toThrow(message);
  });
});

describe('the corrected site file', () => {
  const SITE = `# Roof of building 4
panels:
  - id: north
    bearingDeg: 0 # by compass
    downtiltDeg: 3
`;
  const log = walk({ panels: TURNED, beamOf: SWAP, lossDb: { 4: 9 } });

  it('keeps its comments, and leaves nothing to find in the same walk', async () => {
    const config = scratchFile('site.yaml', SITE);
    const [out, page] = ['out.yaml', 'walk.html'].map((name) => join(dirname(config), name)) as [
      string,
      string,
    ];
    const { status, stdout } = await callLensbeam([
      'calibrate',
      scratchFile('walk.csv', log),
      '--config',
      config,
      '--out',
      out,
      '--html',
      page,
      '--json',
    ]);
    expect([status, JSON.parse(stdout).findings]).toMatchObject([
      1,
      [{ kind: 'swapped' }, { kind: 'weak', lossDb: within(9, 2) }, { kind: 'turned' }],
    ]);
    expect(readFileSync(out, 'utf8')).toMatch(
      /^# Roof of building 4\n.*bearingDeg: 1[12][.\d]* # by compass/s,
    );
    expect(readFileSync(config, 'utf8')).toBe(SITE);
    expect(readFileSync(page, 'utf8')).toContain('H2 (port 2) makes the beam of H5');
    const corrected = loadSite(out);
    expect(corrected.beams.find(({ port }) => port === 2)).toMatchObject({
      horn: 'H2',
      azimuthDeg: within(26.5, 0.5),
    });
    expect(outcome(log, corrected)).toMatchObject({ findings: [], turned: [] });
  });

  it('copes with keys in another case, and with a panel merged from another', () => {
    const text =
      'panels:\n  - &first { id: south, Lens: Straight-Line, BearingDeg: 180, downtiltDeg: 3 }\n  - { <<: *first, id: north, BearingDeg: 0 }\n';
    const [config, out] = [scratchFile('site.yaml', text), scratchFile('out.yaml', '')];
    const site = loadSite(config);
    const both = walk({ panels: [{ bearingDeg: 175, downtiltDeg: 3 }, ...TURNED], azimuthsDeg: [0, 360] });
    writeFileSync(out, correctedSite(config, out, site, calibrated(both, site)));
    expect(loadSite(out).panels).toMatchObject([
      { bearingDeg: within(175, 0.5) },
      { bearingDeg: within(12, 0.5) },
    ]);
  });

  it('never replaces the original, under any name', async () => {
    const config = scratchFile('site.yaml', SITE);
    symlinkSync(config, `${config}.link`);
    const { status, stderr } = await callLensbeam([
      'calibrate',
      scratchFile('walk.csv', log),
      '--config',
      config,
      '--out',
      `${config}.link`,
    ]);
    expect([status, stderr, readFileSync(config, 'utf8')]).toEqual([
      2,
      expect.stringContaining('Will not overwrite'),
      SITE,
    ]);
  });

  it('is not written when nothing could be fitted', async () => {
    const path = scratchFile('walk.csv', walk({ azimuthsDeg: [0, 5] }));
    const { status, stdout } = await callLensbeam(['calibrate', path, '--out', `${path}.yaml`]);
    expect([status, existsSync(`${path}.yaml`)]).toEqual([1, false]);
    expect(stdout).toContain('No horn could be checked.');
  });

  it('changes only the panel at fault where two share a list, and keeps paths working from another folder', () => {
    const horns = [45, 30, 15, 0, -15, -30, -45].map((angle) => `{ feedAngleDeg: ${angle} }`);
    const config = scratchFile(
      'site.yaml',
      `${SITE}    horns: &seven [${horns}]\n  - { id: south, bearingDeg: 180, horns: *seven }\n  - { id: east, bearingDeg: 110, horns: [{ pattern: horn.csv }] }\n`,
    );
    writeFileSync(join(dirname(config), 'horn.csv'), 'angle,gain\n-10,0\n0,20\n10,0\n');
    const [site, out] = [loadSite(config), join(dirname(config), 'new/site.json')];
    mkdirSync(dirname(out));
    writeFileSync(out, correctedSite(config, out, site, calibrated(log, site)));
    const { beams } = loadSite(out);
    expect(beams.slice(0, 7).map(({ port }) => port)).toEqual([1, 5, 3, 4, 2, 6, 7]);
    expect(JSON.stringify(beams.slice(7))).toBe(JSON.stringify(site.beams.slice(7)));
  });
});
