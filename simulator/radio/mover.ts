import type { Beam } from '../../src/antenna/beam.js';
import { directionTo, type Place } from '../../src/antenna/place.js';
import { toRadians, wrapAzimuthDeg } from '../../src/common/angles.js';
import type { Random } from '../../src/common/random.js';
import type { Site } from '../../src/site/site.js';
import type { Area, MotionEntry } from './scenario-schema.js';

export type Spot = Omit<Place, 'heightM'>;

/** With no `waitS` it is passed at speed. */
type Waypoint = Spot & { readonly waitS?: number | undefined };

type Route = Generator<Waypoint, never>;

const ARRIVED_M = 0.05;
const USUAL_RANGES = { fromRangeM: 35, toRangeM: 120 };
const TRIES_FOR_COVERAGE = 20;

export const distanceM = (a: Spot, b: Spot): number => Math.hypot(a.eastM - b.eastM, a.northM - b.northM);

export function spotAt(azimuthDeg: number, rangeM: number): Spot {
  const azimuthRad = toRadians(azimuthDeg);
  return { eastM: rangeM * Math.sin(azimuthRad), northM: rangeM * Math.cos(azimuthRad) };
}

function spotIn(area: Area, random: Random): Spot {
  const turnDeg = area.toAzimuthDeg - area.fromAzimuthDeg;
  const widthDeg = turnDeg < 0 ? wrapAzimuthDeg(turnDeg) : turnDeg;
  const azimuthDeg = area.fromAzimuthDeg + random.between(0, widthDeg);
  return spotAt(azimuthDeg, random.between(area.fromRangeM, area.toRangeM));
}

function spotUnder(beam: Beam, { mast }: Site, heightM: number, random: Random): Spot {
  const halfDeg = beam.beamwidthDeg / 2;
  const area = { fromAzimuthDeg: beam.azimuthDeg - halfDeg, toAzimuthDeg: beam.azimuthDeg + halfDeg };
  // A tall or tilted mast covers other ranges than the usual, so each try looks a little wider.
  for (let widening = 1; ; widening++) {
    const ranges = {
      fromRangeM: USUAL_RANGES.fromRangeM / widening,
      toRangeM: USUAL_RANGES.toRangeM * widening,
    };
    const spot = spotIn({ ...area, ...ranges }, random);
    const isCovered = beam.pattern.mainLobeDbi(directionTo(mast, { ...spot, heightM })) >= mast.minGainDbi;
    if (isCovered || widening === TRIES_FOR_COVERAGE) return spot;
  }
}

/** From spot to spot, stopping at about half of them. */
function* roam(nextSpot: () => Spot, longestWaitS: number, random: Random): Route {
  for (;;) yield { ...nextSpot(), waitS: random.chance(0.5) ? random.between(0, longestWaitS) : undefined };
}

/** Round and round if the path ends where it began, and otherwise there and back. */
function* follow(path: readonly Waypoint[]): Route {
  const [first, last] = [path[0], path.at(-1)];
  const isLoop = path.length > 2 && first && last && distanceM(first, last) === 0;
  const there = path.map((point) => (point === first || point === last ? { waitS: 0, ...point } : point));
  const round = isLoop ? path.slice(0, -1) : [...there, ...there.slice(1, -1).reverse()];
  for (;;) yield* round;
}

/** A user or a blocker on its way. It never changes velocity faster than its acceleration allows. */
export class Mover {
  place: Place;
  private readonly route: Route;
  private target: Waypoint;
  private velocity = { eastMps: 0, northMps: 0 };
  private waitLeftS = 0;

  constructor(
    private readonly entry: MotionEntry & { readonly heightM: number },
    site: Site,
    random: Random,
  ) {
    const { path, area, heightM } = entry;
    const nextSpot = (): Spot =>
      area ? spotIn(area, random) : spotUnder(random.pick(site.beams), site, heightM, random);
    this.route = path ? follow(path) : roam(nextSpot, entry.longestWaitS, random);
    const start = this.route.next().value;
    this.place = { eastM: start.eastM, northM: start.northM, heightM };
    this.target = this.route.next().value;
    if (path) this.waitLeftS = start.waitS ?? 0;
    if (path && entry.count > 1) this.startAnywhereOn(path, random);
  }

  advance(durationS: number): void {
    if (this.waitLeftS > 0) {
      this.waitLeftS -= durationS;
      return;
    }
    const { speedMps, accelerationMps2 } = this.entry;
    const { place, target, velocity } = this;
    const leftM = distanceM(place, target);
    const mostChangeMps = accelerationMps2 * durationS;
    const presentMps = Math.hypot(velocity.eastMps, velocity.northMps);
    const isPassing = target.waitS === undefined;
    // A waypoint that is passed at speed counts as reached within the turning radius, or the mover would
    // circle it.
    const hasArrived = isPassing
      ? leftM <= ARRIVED_M + presentMps ** 2 / accelerationMps2
      : leftM <= ARRIVED_M + presentMps * durationS && presentMps <= 2 * mostChangeMps;
    if (hasArrived) {
      this.target = this.route.next().value;
      this.waitLeftS = target.waitS ?? 0;
      if (!isPassing) this.velocity = { eastMps: 0, northMps: 0 };
    } else {
      const brakingMps = Math.sqrt(2 * accelerationMps2 * leftM) - mostChangeMps;
      const wantedPerS = (isPassing ? speedMps : Math.min(speedMps, Math.max(0, brakingMps))) / leftM;
      const eastMps = (target.eastM - place.eastM) * wantedPerS - velocity.eastMps;
      const northMps = (target.northM - place.northM) * wantedPerS - velocity.northMps;
      const share = Math.min(1, mostChangeMps / Math.hypot(eastMps, northMps));
      velocity.eastMps += share * eastMps;
      velocity.northMps += share * northMps;
    }
    this.place = {
      eastM: place.eastM + this.velocity.eastMps * durationS,
      northM: place.northM + this.velocity.northMps * durationS,
      heightM: place.heightM,
    };
  }

  /** Several on one path would otherwise move as one. */
  private startAnywhereOn(path: readonly Waypoint[], random: Random): void {
    let from: Spot = this.place;
    for (let legs = random.integer(0, 2 * path.length - 1); legs > 0; legs--) {
      from = this.target;
      this.target = this.route.next().value;
    }
    const share = random.next();
    const between = (key: keyof Spot): number => from[key] + share * (this.target[key] - from[key]);
    this.place = { ...this.place, eastM: between('eastM'), northM: between('northM') };
    this.waitLeftS = 0;
  }
}
