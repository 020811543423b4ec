import { describe, expect, it } from 'vitest';
import { directionOf } from '../../../src/antenna/direction.js';
import { Random } from '../../../src/common/random.js';
import { defineSite } from '../../../src/formats/site/site-file.js';
import { virtualSite } from '../../support/virtual-site.js';
import { fixAt, TrackedUser } from './tracked-user.js';

const BEAMS = defineSite({ panels: [{ id: 'north' }] }).beams;
const CLEAR = { rsrpDbm: { H3: -92, H4: -65, H5: -90, H6: -78 } };
const BLOCKED = { rsrpDbm: { H3: -110, H4: -95, H5: -100, H6: -78 } };

describe('the 3GPP handover rule', () => {
  it.each([{ hysteresisDb: 3 }, { timeToTriggerMs: 160 }, { filterCoefficient: 4 }])(
    'stays through a lead within the hysteresis, in a site that states %j',
    (tracking) => {
      const user = new TrackedUser({ tracking });
      user.report({ rsrpDbm: { H4: -70, H5: -75 } });
      user.repeat(50, { rsrpDbm: { H4: -70, H5: -68.5 } });
      expect(user.horns).toEqual(['H4']);
    },
  );

  it('smooths as 3GPP does', () => {
    // With k = 8 a reading weighs a quarter, so H5 goes -80, -76.25, -73.4, -71.3, -69.7.
    const user = new TrackedUser({
      tracking: { filterCoefficient: 8, hysteresisDb: 0, timeToTriggerMs: 0 },
    });
    user.report({ rsrpDbm: { H4: -70, H5: -80 } });
    expect(user.repeat(4, { rsrpDbm: { H4: -70, H5: -65 } })).toEqual(['H4', 'H4', 'H4', 'H5']);
  });

  it('waits out the time to trigger, and starts again if the lead breaks', () => {
    const user = new TrackedUser({ tracking: { filterCoefficient: 0, timeToTriggerMs: 640 } });
    const [behind, ahead] = [-75, -64].map((H5) => ({ rsrpDbm: { H4: -70, H5 } }));
    for (const fields of [behind!, ahead!, behind!]) user.report(fields, 600);
    user.report(ahead!, 630);
    expect(user.horns).toEqual(['H4']);
    user.wait(20);
    expect(user.horn).toBe('H5');
  });

  it('hardly switches between two equal horns in 2 dB of noise', () => {
    const [user, random] = [new TrackedUser({ tracking: { hysteresisDb: 3 } }), new Random(5)];
    const level = () => Math.round(-80 + 2 * random.gaussian());
    for (let sent = 0; sent < 600; sent++) user.report({ rsrpDbm: { H4: level(), H5: level() } });
    expect(user.horns.length).toBeLessThan(10);
  });
});

describe('the default handover rule', () => {
  /** A user's levels on the default lens, with 1 dB of noise. */
  const levelsAt = (azimuthDeg: number, random: Random) =>
    Object.fromEntries(
      BEAMS.map(({ horn, pattern }) => [
        horn,
        pattern.gainDbi(directionOf(azimuthDeg)) - 90 + random.gaussian(),
      ]),
    );
  const bestOf = (rsrpDbm: Record<string, number>) =>
    Object.keys(rsrpDbm).reduce((a, b) => (rsrpDbm[b]! > rsrpDbm[a]! ? b : a));

  it('follows a small lead at once', () => {
    const user = new TrackedUser();
    user.report({ rsrpDbm: { H4: -70, H5: -72 } });
    expect(user.report({ rsrpDbm: { H4: -71, H5: -70 } })).toBe('H5');
  });

  it.each([0, 600])(
    'loses less than the last best beam for a user who moves after %i reports at rest',
    (restCount) => {
      const [user, random] = [new TrackedUser(), new Random(1)];
      for (let sent = 0; sent < restCount; sent++) user.report({ rsrpDbm: levelsAt(-36.4, random) });
      const losses = { lensbeam: 0, lastBest: 0 };
      let lastBest = user.report({ rsrpDbm: levelsAt(-36.4, random) })!;
      for (let step = 0; step < 300; step++) {
        const rsrpDbm = levelsAt(-40 * Math.cos(0.43 + step / 25), random);
        losses.lensbeam += rsrpDbm[bestOf(rsrpDbm)]! - rsrpDbm[user.horn!]!;
        losses.lastBest += rsrpDbm[bestOf(rsrpDbm)]! - rsrpDbm[lastBest]!;
        user.report({ rsrpDbm });
        lastBest = bestOf(rsrpDbm);
      }
      expect(losses.lensbeam).toBeLessThan(0.8 * losses.lastBest);
    },
  );

  it.each([0, 0.5, 1, 2])(
    'moves a user on a crossover at most 30 times in a minute, with a lead of %d dB',
    (leadDb) => {
      const [user, random] = [new TrackedUser(), new Random(1)];
      for (let sent = 0; sent < 600; sent++)
        user.report({ rsrpDbm: { H4: -80 + random.gaussian(), H5: -80 + leadDb + random.gaussian() } });
      expect(user.horns.length - 1).toBeLessThanOrEqual(30);
    },
  );

  it.each([
    ['filters its levels', 0.5, [['H3', 'H4', 'H5', 'H6']]],
    [
      'splits a sweep over two reports',
      0,
      [
        ['H3', 'H4'],
        ['H5', 'H6'],
      ],
    ],
  ])('leaves a radio on a crossover alone that %s', (_, correlation, parts) => {
    const [user, random] = [new TrackedUser(), new Random(1)];
    const noiseDb: Record<string, number> = { H3: 0, H4: 0, H5: 0, H6: 0 };
    const level = (horn: string) => {
      noiseDb[horn] = correlation * noiseDb[horn]! + Math.sqrt(1 - correlation ** 2) * random.gaussian();
      return [horn, (horn === 'H4' || horn === 'H5' ? -80 : -100) + noiseDb[horn]];
    };
    for (let sent = 0; sent < 600; sent++)
      user.report({ rsrpDbm: Object.fromEntries(parts[sent % parts.length]!.map(level)) });
    expect(user.horns.length - 1).toBeLessThanOrEqual(30);
  });

  it('does not go back to a horn that a radio has stopped listing', () => {
    const user = new TrackedUser();
    for (const rsrpDbm of [
      { H4: -60, H5: -65 },
      { H5: -58, H6: -70 },
      { H5: -62, H6: -72 },
      { H5: -65, H6: -74 },
    ])
      user.report({ rsrpDbm });
    expect(user.horns).toEqual(['H4', 'H5']);
  });

  it.each([
    [{}, 'H5'],
    [{ mechanical: true }, 'H4'],
    [{ link: { type: 'emulator', settleMs: 20 } }, 'H4'],
    [{ link: { type: 'emulator', settleMs: 20 }, mechanical: false }, 'H5'],
  ])('on a switch with %j, answers a lead of 2 dB with %s', async (wiring, horn) => {
    const { report, clock } = await virtualSite({ wiring });
    await report({ user: 'ue', rsrpDbm: { H4: -70, H5: -75 } });
    for (let sent = 0; sent < 10; sent++) {
      await clock.advance(100);
      expect((await report({ user: 'ue', rsrpDbm: { H4: -70, H5: -68 } })).horn).toBe(horn);
    }
  });

  it('ignores a report that is out of order', () => {
    const user = new TrackedUser();
    user.report({ ...CLEAR, timeMs: user.timeMs });
    for (const lateMs of [500, 450, 400]) user.report({ ...BLOCKED, timeMs: user.timeMs - lateMs }, 0);
    expect(user.horns).toEqual(['H4']);
  });

  it('offers as second choices only the horns that are nearly as strong', () => {
    const user = new TrackedUser();
    user.report({ rsrpDbm: { H3: -95, H4: -70, H5: -74 } });
    expect(user.ranking.choices.map(({ beam, gainDbi }) => [beam.horn, gainDbi])).toEqual([
      ['H4', 27.48],
      ['H5', 23.48],
    ]);
  });
});

describe.each([
  ['default', {}],
  ['3GPP', { hysteresisDb: 3 }],
])('beam failure under the %s rule', (_, tracking) => {
  it.each([0, 20, 1000, 5000])('goes to the reflection and back, with reports %i ms apart', (intervalMs) => {
    const user = new TrackedUser({ tracking });
    user.repeat(10, CLEAR, intervalMs);
    expect(user.repeat(3, BLOCKED, intervalMs).slice(1)).toEqual(['H6', 'H6']);
    expect(user.repeat(3, CLEAR, intervalMs).slice(1)).toEqual(['H4', 'H4']);
    expect(user.horns).toEqual(['H4', 'H6', 'H4']);
  });

  it('leaves a blocked beam as quickly for a reflection that is only a little better', () => {
    const user = new TrackedUser({ tracking });
    user.repeat(10, CLEAR, 20);
    expect(user.repeat(2, { rsrpDbm: { H4: -83, H6: -78 } }, 20)).toEqual(['H4', 'H6']);
  });

  it('rides out a fade that is shorter than failureCount', () => {
    const user = new TrackedUser({ tracking: { ...tracking, failureCount: 8 } });
    for (const fields of [CLEAR, BLOCKED, CLEAR, BLOCKED, CLEAR]) user.repeat(4, fields, 20);
    expect(user.horns).toEqual(['H4']);
  });

  it('ignores a single fade', () => {
    const user = new TrackedUser({ tracking });
    for (const fields of [CLEAR, CLEAR, BLOCKED, CLEAR, CLEAR, CLEAR, BLOCKED, CLEAR]) user.report(fields);
    expect(user.horns).toEqual(['H4']);
  });

  it.each([
    ['the best two', { H4: -65, H5: -70 }, { H6: -78, H7: -95 }],
    ['only the best', { H4: -65 }, { H6: -78 }],
    ['all that it receives', { H4: -65, H6: -78 }, { H6: -78 }],
  ])('notices within three reports that its horn is gone from %s', (_, before, after) => {
    const user = new TrackedUser({ tracking });
    user.repeat(10, { rsrpDbm: before });
    expect(user.repeat(3, { rsrpDbm: after })).toEqual(['H4', 'H4', 'H6']);
  });

  it('falls back on an older scan when only its own horn is measured', () => {
    const user = new TrackedUser({ tracking });
    user.report(CLEAR);
    user.repeat(40, { rsrpDbm: { H4: -65 } });
    expect(user.repeat(2, { rsrpDbm: { H4: -100 } })).toEqual(['H4', 'H6']);
  });

  it.each([20, 600])('stays on the best horn while a sweep measures one every %i ms', (dwellMs) => {
    const user = new TrackedUser({ tracking });
    const levels = Object.entries({ H4: -65, H5: -80, H6: -78, H7: -99, H1: -99, H2: -95, H3: -82 });
    for (const [horn, levelDbm] of [...levels, ...levels, ...levels])
      user.report({ rsrpDbm: { [horn]: levelDbm } }, dwellMs);
    expect(user.horns).toEqual(['H4']);
  });

  it('can be told to ignore a missing horn, for a sweep that dwells on each', () => {
    const user = new TrackedUser({ tracking: { ...tracking, missingCount: 0 } });
    for (const rsrpDbm of [{ H3: -80 }, { H4: -65 }, { H5: -82 }, { H6: -78 }]) user.repeat(5, { rsrpDbm });
    expect(user.horns).toEqual(['H3', 'H4']);
  });

  it('takes reports on one weak horn for probes, not for a failure', () => {
    const user = new TrackedUser({ tracking });
    user.report(CLEAR);
    user.repeat(5, { rsrpDbm: { H1: -105 } });
    expect(user.horns).toEqual(['H4']);
  });
});

describe('signal and geometry together', () => {
  it.each([fixAt(0), { azimuthDeg: 0 }])(
    'lets fresh measurements overrule %j, until they go stale',
    (geometry) => {
      const user = new TrackedUser();
      user.report(geometry);
      expect(user.report(BLOCKED)).toBe('H6');
      expect(user.report(geometry, 1700)).toBe('H6');
      expect([user.horn, user.azimuthDeg]).toEqual(['H6', 0]);
      user.wait(300);
      expect(user.horn).toBe('H4');
    },
  );

  it('keeps to a stale measurement while nothing newer is known', () => {
    const user = new TrackedUser();
    user.report({ azimuthDeg: 0 });
    user.report(BLOCKED, 20_000);
    expect(user.horn).toBe('H6');
  });

  it('serves a measured user whom geometry puts out of coverage', () => {
    const user = new TrackedUser();
    user.report(BLOCKED);
    expect(user.report({ azimuthDeg: 180 })).toBe('H6');
  });

  it('obeys a named horn in spite of measurements, and measurements after it', () => {
    const user = new TrackedUser();
    user.report(CLEAR);
    expect([user.report({ horn: 'H1' }), user.report({ rsrpDbm: { H2: -80 } })]).toEqual(['H1', 'H2']);
  });

  it('still follows a moving user who measures only the horn that it is on', () => {
    const user = new TrackedUser();
    for (let azimuthDeg = 0; azimuthDeg < 30; azimuthDeg += 0.5) {
      user.report({ rsrpDbm: { [user.report({ azimuthDeg }, 50)!]: -70 - azimuthDeg } }, 50);
    }
    expect(user.horns).toEqual(['H4', 'H5', 'H6']);
  });
});
