import type { Beam } from '../../src/antenna/beam.js';
import { directionTo, type LocalPosition } from '../../src/antenna/position.js';
import { toRadians, wrapAzimuthDeg } from '../../src/common/angles.js';
import type { Random } from '../../src/common/random.js';
import type { Site } from '../../src/site/site.js';
import type { Area, MotionEntry } from './scenario-schema.js';

export type GroundPoint = Omit<LocalPosition, 'heightM'>;

/** A waypoint without `waitS` is passed without stopping. */
type Waypoint = GroundPoint & { readonly waitS?: number | undefined };

type Route = Generator<Waypoint, never>;

const ARRIVAL_RADIUS_M = 0.05;
const TYPICAL_RANGES = { fromRangeM: 35, toRangeM: 120 };
const MAX_COVERAGE_ATTEMPTS = 20;

export const distanceM = (a: GroundPoint, b: GroundPoint): number =>
  Math.hypot(a.eastM - b.eastM, a.northM - b.northM);

export function groundPointAt(azimuthDeg: number, rangeM: number): GroundPoint {
  const azimuthRad = toRadians(azimuthDeg);
  return { eastM: rangeM * Math.sin(azimuthRad), northM: rangeM * Math.cos(azimuthRad) };
}

function randomPointIn(area: Area, random: Random): GroundPoint {
  const turnDeg = area.toAzimuthDeg - area.fromAzimuthDeg;
  const widthDeg = turnDeg < 0 ? wrapAzimuthDeg(turnDeg) : turnDeg;
  const azimuthDeg = area.fromAzimuthDeg + random.between(0, widthDeg);
  return groundPointAt(azimuthDeg, random.between(area.fromRangeM, area.toRangeM));
}

function randomPointUnder(beam: Beam, { mast }: Site, heightM: number, random: Random): GroundPoint {
  const halfDeg = beam.beamwidthDeg / 2;
  const area = { fromAzimuthDeg: beam.azimuthDeg - halfDeg, toAzimuthDeg: beam.azimuthDeg + halfDeg };
  // A tall or tilted mast covers other ranges than the typical ones, so each attempt widens the interval.
  for (let widening = 1; ; widening++) {
    const ranges = {
      fromRangeM: TYPICAL_RANGES.fromRangeM / widening,
      toRangeM: TYPICAL_RANGES.toRangeM * widening,
    };
    const point = randomPointIn({ ...area, ...ranges }, random);
    const isCovered = beam.pattern.mainLobeDbi(directionTo(mast, { ...point, heightM })) >= mast.minGainDbi;
    if (isCovered || widening === MAX_COVERAGE_ATTEMPTS) return point;
  }
}

/** Random waypoints, with a stop at about half of them. */
function* roam(nextPoint: () => GroundPoint, longestWaitS: number, random: Random): Route {
  for (;;) yield { ...nextPoint(), waitS: random.chance(0.5) ? random.between(0, longestWaitS) : undefined };
}

/** Loops if the path ends where it began. Otherwise it goes back and forth. */
function* follow(path: readonly Waypoint[]): Route {
  const [first, last] = [path[0], path.at(-1)];
  const isLoop = path.length > 2 && first && last && distanceM(first, last) === 0;
  const outbound = path.map((point) => (point === first || point === last ? { waitS: 0, ...point } : point));
  const lap = isLoop ? path.slice(0, -1) : [...outbound, ...outbound.slice(1, -1).reverse()];
  for (;;) yield* lap;
}

/** Moves a user or a blocker along its waypoints, within its limits of speed and acceleration. */
export class Mover {
  position: LocalPosition;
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
    const nextPoint = (): GroundPoint =>
      area ? randomPointIn(area, random) : randomPointUnder(random.pick(site.beams), site, heightM, random);
    this.route = path ? follow(path) : roam(nextPoint, entry.longestWaitS, random);
    const start = this.route.next().value;
    this.position = { eastM: start.eastM, northM: start.northM, heightM };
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
    const { position, target, velocity } = this;
    const remainingM = distanceM(position, target);
    const maxChangeMps = accelerationMps2 * durationS;
    const presentMps = Math.hypot(velocity.eastMps, velocity.northMps);
    const isPassing = target.waitS === undefined;
    // A waypoint that is passed at speed counts as reached within the turning radius, or the mover would
    // circle it.
    const hasArrived = isPassing
      ? remainingM <= ARRIVAL_RADIUS_M + presentMps ** 2 / accelerationMps2
      : remainingM <= ARRIVAL_RADIUS_M + presentMps * durationS && presentMps <= 2 * maxChangeMps;
    if (hasArrived) {
      this.target = this.route.next().value;
      this.waitLeftS = target.waitS ?? 0;
      if (!isPassing) this.velocity = { eastMps: 0, northMps: 0 };
    } else {
      const brakingMps = Math.sqrt(2 * accelerationMps2 * remainingM) - maxChangeMps;
      const wantedPerS = (isPassing ? speedMps : Math.min(speedMps, Math.max(0, brakingMps))) / remainingM;
      const eastMps = (target.eastM - position.eastM) * wantedPerS - velocity.eastMps;
      const northMps = (target.northM - position.northM) * wantedPerS - velocity.northMps;
      const fraction = Math.min(1, maxChangeMps / Math.hypot(eastMps, northMps));
      velocity.eastMps += fraction * eastMps;
      velocity.northMps += fraction * northMps;
    }
    this.position = {
      eastM: position.eastM + this.velocity.eastMps * durationS,
      northM: position.northM + this.velocity.northMps * durationS,
      heightM: position.heightM,
    };
  }

  /** Without a random start, several movers on one path would stay on top of each other. */
  private startAnywhereOn(path: readonly Waypoint[], random: Random): void {
    let from: GroundPoint = this.position;
    for (let legs = random.integer(0, 2 * path.length - 1); legs > 0; legs--) {
      from = this.target;
      this.target = this.route.next().value;
    }
    const fraction = random.next();
    const between = (key: keyof GroundPoint): number => from[key] + fraction * (this.target[key] - from[key]);
    this.position = { ...this.position, eastM: between('eastM'), northM: between('northM') };
    this.waitLeftS = 0;
  }
}
