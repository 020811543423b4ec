import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { turnDeg } from '../../../src/common/angles.js';
import { range } from '../../../src/common/numbers.js';
import { Random } from '../../../src/common/random.js';
import { toCoordinates } from '../../support/coordinates.js';
import { fixAt, TrackedUser } from './tracked-user.js';

const HOUR_MS = 3_600_000;
const MAST = { latitude: 45.2767, longitude: 13.717, heightM: 6 };

/** At 10 m/s along a street 50 m north of the mast. */
const eastAtM = (elapsedMs: number) => -40 + elapsedMs / 100;

function drive(user: TrackedUser, count: number, { intervalMs = 100, lateMs = 0, clockErrorMs = 0 } = {}) {
  for (let sent = 0; sent < count; sent++) {
    if (sent > 0) user.wait(intervalMs);
    const timeMs = user.timeMs - lateMs + clockErrorMs;
    user.report({ eastM: eastAtM(user.elapsedMs - lateMs), northM: 50, accuracyM: 0.5, timeMs }, 0);
  }
}

/** How far the predicted position is ahead of the driver. */
function leadM({ ranking, elapsedMs }: TrackedUser) {
  const { x: east, y: north } = ranking.direction!.vector;
  return (50 * east) / north - eastAtM(elapsedMs);
}

describe('a first report', () => {
  it.each([
    ['a position', fixAt(29)],
    ['a very inaccurate position', fixAt(29, 5000)],
    ['coordinates', { ...toCoordinates(MAST, fixAt(29)), accuracyM: 3 }],
    ['an azimuth', { azimuthDeg: 29 + 720, accuracyDeg: 5 }],
    ['a direction', { azimuthDeg: 29, elevationDeg: -3, accuracyDeg: 2 }],
    ['one weak measurement', { rsrpDbm: { H6: -140 } }],
  ])('is served at once if it is %s, whatever its time', (_, fields) => {
    for (const timeMs of [undefined, 0, 4e12]) {
      expect(new TrackedUser({ site: MAST }).report({ ...fields, timeMs })).toBe('H6');
    }
  });
});

describe('an exact report', () => {
  it('is obeyed at once after a long track, however small or large the change, and nothing is predicted from it', () => {
    const user = new TrackedUser();
    user.repeat(50, fixAt(0));
    const exact = [{ azimuthDeg: 7.2 }, { azimuthDeg: 7, accuracyDeg: 0 }, fixAt(-43, 0), { horn: 'H7' }];
    expect(exact.map((fields) => user.report(fields))).toEqual(['H5', 'H4', 'H1', 'H7']);
    expect(user.ranking.reviewInMs).toBeUndefined();
  });
});

describe('outliers and jumps', () => {
  it('ignores one or two outliers', () => {
    const user = new TrackedUser();
    for (const outlierCount of [1, 2, 1]) {
      user.repeat(20, fixAt(0));
      user.repeat(outlierCount, fixAt(40));
    }
    user.repeat(20, fixAt(0));
    expect(user.horns).toEqual(['H4']);
  });

  it.each([
    [100, ['H4', 'H4', 'H7', 'H7']],
    [0, ['H4', 'H4', 'H7', 'H7']],
    [1000, ['H4', 'H7', 'H7', 'H7']],
  ])('follows a real jump, with reports %i ms apart, and does not overshoot', (intervalMs, horns) => {
    const user = new TrackedUser();
    user.repeat(20, fixAt(0), intervalMs);
    expect(user.repeat(4, fixAt(43), intervalMs)).toEqual(horns);
    user.wait(10_000);
    expect(user.horns).toEqual(['H4', 'H7']);
  });

  it('accepts the first fix after a long gap', () => {
    const user = new TrackedUser();
    user.repeat(20, fixAt(0));
    user.wait(20_000);
    expect(user.report(fixAt(-29))).toBe('H2');
  });

  it('gives an inaccurate fix little weight beside precise ones', () => {
    const user = new TrackedUser();
    user.repeat(10, fixAt(0, 0.5));
    expect(user.repeat(5, fixAt(29, 40))).toEqual(Array(5).fill('H4'));
  });

  it('learns that fixes are worse than they claim', () => {
    const [user, random] = [new TrackedUser(), new Random(3)];
    for (let sent = 0; sent < 300; sent++) {
      user.report({ azimuthDeg: 3 * random.gaussian(), accuracyDeg: 0.3 });
      if (sent === 100) user.horns.splice(0, Infinity, user.horn!);
    }
    expect(user.horns).toEqual(['H4']);
  });
});

describe('prediction', () => {
  it('makes up for the age of a report and for the delay of the switch', () => {
    const user = new TrackedUser();
    drive(user, 40, { lateMs: 400 });
    expect(leadM(user)).toBeCloseTo(0, 0);
    user.switchingMs = 300;
    user.wait(100);
    drive(user, 1, { lateMs: 400 });
    expect(leadM(user)).toBeCloseTo(3, 0);
  });

  it('moves the beam between sparse reports, as the user passes the crossover', () => {
    const user = new TrackedUser();
    drive(user, 5, { intervalMs: 1000 });
    user.wait(500);
    expect(user.horn).toBe('H4');
    // The crossover is 6.2 m east of the mast.
    user.wait(300);
    expect(user.horn).toBe('H5');
  });

  it('stops predicting a user when its reports end', () => {
    const user = new TrackedUser();
    drive(user, 30);
    user.wait(60_000);
    expect(user.horn).toBe('H5');
    expect(user.ranking.reviewInMs).toBeUndefined();
  });

  it('can be turned off', () => {
    const user = new TrackedUser({ tracking: { predictMs: 0 } });
    drive(user, 40, { lateMs: 400 });
    expect(leadM(user)).toBeCloseTo(-4, 0);
  });
});

describe('times', () => {
  it.each([-HOUR_MS, -5000, 700, HOUR_MS])('follows a user whose clock is off by %i ms', (clockErrorMs) => {
    const user = new TrackedUser();
    drive(user, 40, { clockErrorMs });
    expect(leadM(user)).toBeCloseTo(0, 0);
  });

  it.each([-HOUR_MS, -3000, 5000, HOUR_MS])('recovers when its clock steps by %i ms', (clockErrorMs) => {
    const user = new TrackedUser();
    drive(user, 30);
    user.wait(100);
    drive(user, 30, { clockErrorMs });
    expect(leadM(user)).toBeCloseTo(0, 0);
  });

  it('is not locked out by one report from the far future', () => {
    const user = new TrackedUser();
    drive(user, 20);
    user.report({ ...fixAt(-20), timeMs: 4e12 });
    drive(user, 20);
    expect(leadM(user)).toBeCloseTo(0, 0);
  });

  it('goes by arrival when the times are stuck, or only count seconds', () => {
    for (const stampOf of [() => 0, (timeMs: number) => timeMs - (timeMs % 1000)]) {
      const user = new TrackedUser();
      for (let sent = 0; sent < 45; sent++) {
        user.wait(sent && 100);
        user.report(
          { eastM: eastAtM(user.elapsedMs), northM: 50, accuracyM: 0.5, timeMs: stampOf(user.timeMs) },
          0,
        );
      }
      expect(leadM(user)).toBeCloseTo(0, 0);
    }
  });

  it('counts a report that is delivered many times only once', () => {
    const user = new TrackedUser();
    drive(user, 20);
    user.wait(100);
    const before = user.horn;
    expect(user.repeat(5, { ...fixAt(40), timeMs: user.timeMs }, 0)).toEqual(Array(5).fill(before));
  });

  it('is not pulled back by reports that are out of order, or by a backlog', () => {
    const user = new TrackedUser();
    drive(user, 60);
    for (const lateMs of [250, 650, 5000, 4900, 4800, 4700]) drive(user, 1, { lateMs });
    expect(leadM(user)).toBeCloseTo(0, 0);
  });
});

describe('geometry', () => {
  it('smooths azimuths across north', () => {
    const [user, random] = [new TrackedUser(), new Random(1)];
    for (const step of range(0, 200)) {
      const azimuthDeg = 340 + step / 5;
      user.report({ azimuthDeg: (azimuthDeg + random.gaussian()) % 360, accuracyDeg: 1 }, 0);
      if (step > 10) expect(Math.abs(turnDeg(azimuthDeg, user.azimuthDeg!))).toBeLessThan(2.5);
      user.wait(100);
    }
    expect(user.horns).toEqual(['H3', 'H4', 'H5']);
  });

  it('follows a user who passes beneath the mast from one panel to the other', () => {
    const panels = [0, 180].map((bearingDeg) => ({ id: bearingDeg, bearingDeg, downtiltDeg: 3 }));
    const user = new TrackedUser({ panels });
    const horns = range(-100, 100).map((step) =>
      user.report({ eastM: 0, northM: -step / 2, accuracyM: 1.5 }),
    );
    expect(horns[100]).toBeUndefined();
    expect(user.horns).toEqual(['H4', 'H11']);
  });

  it('rejects a single outlier in height', () => {
    const user = new TrackedUser();
    user.repeat(5, fixAt(0));
    expect(user.report({ ...fixAt(0), heightM: 80 })).toBe('H4');
  });

  it('starts a new track when the form of the reports changes', () => {
    const user = new TrackedUser();
    user.repeat(20, fixAt(0));
    expect(user.report({ azimuthDeg: 29, accuracyDeg: 2 })).toBe('H6');
  });
});

describe('a user at a crossover', () => {
  const CROSSOVER_DEG = 7.09;

  function linger(user: TrackedUser, azimuthDeg: number, durationS: number, random: Random) {
    const { eastM, northM, accuracyM } = fixAt(azimuthDeg);
    const withNoise = (valueM: number) => valueM + accuracyM * random.gaussian();
    for (let sent = 0; sent < 10 * durationS; sent++)
      user.report({ eastM: withNoise(eastM), northM: withNoise(northM), accuracyM });
  }

  it('settles there after a walk, and is still followed when it steps to either side', () => {
    const user = new TrackedUser();
    const random = new Random(1);
    for (const step of range(0, 49)) linger(user, (CROSSOVER_DEG * step) / 50, 0.1, random);
    linger(user, CROSSOVER_DEG, 60, random);
    expect(user.horns.length - 1).toBeLessThanOrEqual(4);
    linger(user, CROSSOVER_DEG + 1.5, 15, random);
    expect(user.horn).toBe('H5');
    linger(user, CROSSOVER_DEG - 1.5, 15, random);
    expect(user.horn).toBe('H4');
  });

  it('builds up no margin by passing it again and again', () => {
    const user = new TrackedUser();
    for (const step of range(0, 2400)) {
      const asideDeg = 6 * Math.sin(step / 60);
      const horn = user.report(fixAt(CROSSOVER_DEG + asideDeg));
      if (Math.abs(asideDeg) > 0.6) expect(horn).toBe(asideDeg > 0 ? 'H5' : 'H4');
    }
  });
});

it('keeps a finite estimate through any reports, and then finds the user again', () => {
  const number = (limit: number) =>
    fc.oneof(fc.double({ min: -limit, max: limit, noNaN: true }), fc.integer({ min: -60, max: 60 }));
  const accuracy = (limit: number) => number(limit).map(Math.abs);
  const timeMs = fc.option(
    fc.oneof(
      number(8e15),
      number(3000).map((offsetMs) => Date.UTC(2026, 0, 1) + offsetMs),
    ),
    { nil: undefined },
  );
  const position = fc.record({ eastM: number(2e7), northM: number(2e7), accuracyM: accuracy(2e7), timeMs });
  const azimuth = fc.record({ azimuthDeg: number(1e300), accuracyDeg: accuracy(360), timeMs });
  const streams = [position, azimuth, fc.oneof(position, azimuth)].map((report) =>
    fc.array(fc.tuple(report, fc.nat(3000)), { maxLength: 30, size: 'max' }),
  );
  const property = fc.property(fc.oneof(...streams), (reports) => {
    const user = new TrackedUser();
    for (const [fields, waitMs] of reports) {
      user.report(fields, waitMs);
      expect(user.azimuthDeg).not.toBeNaN();
    }
    for (let sent = 0; sent < 30; sent++) user.report({ ...fixAt(29), timeMs: user.timeMs });
    expect(user.horn).toBe('H6');
  });
  fc.assert(property, { seed: 6, numRuns: 100 });
});
