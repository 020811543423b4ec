import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadScenario } from '../../../simulator/radio/scenario.js';
import { walkLog } from '../../../simulator/radio/walk-log.js';
import { defineSite } from '../../../src/formats/site/site-file.js';
import { ReplayStatistics } from '../../../src/lab/replay/statistics.js';
import { simulate } from '../../../src/lab/simulate/simulate.js';
import { callLensbeam } from '../../support/commands.js';
import { jsonLines } from '../../support/processes.js';
import { scratchFile, scratchFolder } from '../../support/scratch.js';
import { PATIENT, startService } from '../../support/service.js';
import { policyArgs } from '../trials/scripted-policy.js';
import { playCsv, readCsv } from './play.js';

/** H4 points straight ahead, but in this log a reflection makes H6 the best horn there. */
const MIRRORED = 'eastM,northM,H3,H4,H6\n0,80,-90,-85,-70\n0,80,-90,-85,-70\n-20,78,-71,-88,-95\n';

const siteWith = (more: object) => defineSite({ panels: [{ id: 'north', downtiltDeg: 3 }], ...more });

const choices = (points: any[]) =>
  points.map(({ score }) => score && [score.lensbeam.horn, score.lensbeam.lossDb]);

describe('a log with levels', () => {
  it('scores the choice for each position, which its levels do not influence', async () => {
    const points = await playCsv(MIRRORED);
    expect(choices(points)).toEqual([
      ['H4', 15],
      ['H4', 15],
      ['H3', 0],
    ]);
    expect(points.map(({ score }) => score.bestHorn)).toEqual(['H6', 'H6', 'H3']);
  });

  it('is learned only after each choice', async () => {
    const points = await playCsv(MIRRORED, siteWith({ tracking: { learn: true } }));
    expect(choices(points)).toEqual([
      ['H4', 15],
      ['H6', 0],
      ['H3', 0],
    ]);
  });

  it('scores a user who waits for a chain', async () => {
    const site = siteWith({ switches: [{ id: 'main', chains: 1 }] });
    const [, second] = await playCsv('user,azimuthDeg,H4,H6,H7\na,0,-70,-90,-95\nb,29,-90,-72,-70\n', site);
    expect(second).toMatchObject({
      state: 'waiting',
      score: { lensbeam: { horn: 'H6', lossDb: 2 }, candidates: { horn: 'H7', lossDb: 0 } },
    });
  });

  it('with no positions, scores the choice that the earlier rows led to', async () => {
    const points = await playCsv('time,H2,H5\n1,-70,-90\n2,-70,-90\n9,-100,-70\n10,-100,-70\n11,-100,-70\n');
    expect(choices(points).slice(0, 3)).toEqual([undefined, ['H2', 0], ['H2', 30]]);
    expect(points.at(-1)).toMatchObject({ azimuthDeg: null, score: { lensbeam: { horn: 'H5', lossDb: 0 } } });
  });

  it("keeps each user's last best beam, as lensbeam does with no smoothing and no margin", async () => {
    const rows = ['a,-70,-80', 'b,-80,-70', 'a,-72,-71', 'b,-80,-70', 'a,-70,-73', 'b,-75,-77'];
    const site = siteWith({ tracking: { filterCoefficient: 0, hysteresisDb: 0, timeToTriggerMs: 0 } });
    const points = await playCsv(`user,H2,H5\n${rows.join('\n')}\n`, site);
    const expected = [undefined, undefined, ['H2', 1], ['H5', 0], ['H5', 3], ['H5', 2]];
    expect(points.map(({ score }) => score && [score.lastBest.horn, score.lastBest.lossDb])).toEqual(
      expected,
    );
    expect(choices(points)).toEqual(expected);
  });

  it('counts a handover between two rows, and the last choice after a long pause', async () => {
    const site = siteWith({ tracking: { filterCoefficient: 0, hysteresisDb: 3, timeToTriggerMs: 50 } });
    const points = await playCsv('timeMs,H2,H5\n0,-70,-75\n100,-75,-70\n200,-75,-70\n90000,-75,-70\n', site);
    expect(choices(points)).toEqual([undefined, ['H2', 5], ['H5', 0], ['H5', 0]]);
  });

  it("from the simulator's two users replays as two, with about the handovers of the run", async () => {
    const street = { ...loadScenario('street'), durationS: 15 };
    const [lensbeam] = await simulate(street, 1, undefined, { only: ['lensbeam'] });
    const statistics = new ReplayStatistics();
    for (const point of await playCsv(walkLog(street, 1))) statistics.add(point, undefined);
    expect(Math.abs(statistics.handoverCount - lensbeam!.score().switchCount)).toBeLessThanOrEqual(3);
  });

  it('may have a row for each horn', () => {
    const rows = ['1,0,H4,-80', '1,0,H5,-70', '2,0,H4,-81', '2,0,H5,-71', '3,0,H3,-99'];
    expect(
      [...readCsv(`time,azimuthDeg,horn,rsrpDbm\n${rows.join('\n')}\n`)].map(({ rsrpDbm }) => rsrpDbm),
    ).toEqual([{ H4: -80, H5: -70 }, { H4: -81, H5: -71 }, { H3: -99 }]);
  });

  it('still plays as a track if its levels are for another site, and says why it has no score', () => {
    const track = readCsv('azimuthDeg,beam,rsrp\n0,H4,-70\n5,B9,-70\n');
    expect([...track].map(({ rsrpDbm }) => rsrpDbm)).toEqual([undefined, undefined]);
    expect(track.notes.join()).toMatch(/levels are not used.*line 3: "B9"/);
    expect(() => readCsv('H1,H2\n-70,-80\n-70,loud\n')).toThrow('line 3: "loud"');
  });
});

describe('lensbeam replay', () => {
  it('learns from --train alone, scores two policies beside itself, and draws it all', async () => {
    const page = join(scratchFolder(), 'replay.html');
    const { status, stdout } = await callLensbeam([
      'replay',
      scratchFile('<b>.csv', `${MIRRORED}40,72,-70,-80,-90\n40,72,-70,-80,-90\n`),
      ...['--train', scratchFile('monday.csv', 'eastM,northM,H4,H6\n0,80,-85,-70\n')],
      ...policyArgs(`() => ({ horn: 'H3' })`, `() => ({ horn: 'H4' })`),
      ...['--html', page, '--user', '<i>'],
    ]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/^lensbeam +60\.0 +8\.00 +20\.00 +0$/m);
    expect(stdout).toMatch(/^policy +60\.0 +8\.00 +20\.00 +0$/m);
    expect(stdout).toMatch(/^policy2 +0\.0 +13\.40 +17\.00 +0$/m);
    expect(stdout).toMatch(/^last best beam +60\.0 +6\.00 +24\.00 +1$/m);
    const html = readFileSync(page, 'utf8');
    for (const title of ['The track on the cell', 'The learned map', 'User &#60;i&#62;'])
      expect(html).toContain(`<h2>${title}`);
    expect(html).not.toMatch(/<b>|<i>|NaN/);
  });

  it('learns from every --train, and tells a policy the time of each point', async () => {
    const { stdout } = await callLensbeam([
      'replay',
      scratchFile('log.csv', 'time,eastM,northM,H2,H3,H6\n5,0,80,-90,-90,-70\n50,-20,78,-70,-90,-90\n'),
      ...['--train', scratchFile('monday.csv', 'eastM,northM,H4,H6\n0,80,-85,-70\n')],
      ...['--train', scratchFile('tuesday.csv', 'eastM,northM,H2,H3\n-20,78,-70,-85\n')],
      ...policyArgs(`(report, beams, { nowMs }) => ({ horn: { 5000: 'H1', 50000: 'H7' }[nowMs] })`),
      '--json',
    ]);
    expect(jsonLines(stdout).map(({ score }) => [score.lensbeam.horn, score.policy.horn])).toEqual([
      ['H6', 'H1'],
      ['H2', 'H7'],
    ]);
  });

  it('teaches a running controller that learns', async () => {
    const { url, station } = await startService({
      switches: [{ id: 'main', ...PATIENT }],
      panels: [{ id: 'north', downtiltDeg: 3 }],
      tracking: { learn: true },
    });
    const { stdout } = await callLensbeam([
      'replay',
      scratchFile('log.csv', MIRRORED),
      '--url',
      url,
      '--speed',
      '50',
      '--json',
    ]);
    expect(jsonLines(stdout)[0].score).toMatchObject({
      bestHorn: 'H6',
      lensbeam: { horn: 'H4', lossDb: 15 },
    });
    expect(station.map.view().spots.map(({ horn }) => horn)).toEqual(['H6', 'H3']);
  });

  it.each([
    ['--train', 'nothing can be learned'],
    ['--policy', 'nothing to score a policy on'],
    ['--html', 'Will not overwrite'],
  ])('refuses a plain track as its own %s', async (option, message) => {
    const path = scratchFile('track.csv', 'eastM,northM\n0,80\n');
    expect(await callLensbeam(['replay', path, option, path])).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });
});
