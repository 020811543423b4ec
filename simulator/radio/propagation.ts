// Street-canyon path loss, oxygen absorption and knife-edge blockage follow 3GPP TR 38.901, §7.4, §7.6.1 and §7.6.4.
import type { Direction } from '../../src/antenna/direction.js';
import { wavelengthMmAt } from '../../src/antenna/feed.js';
import { directionTo, type Mast, type LocalPosition } from '../../src/antenna/position.js';
import { sum } from '../../src/common/numbers.js';
import { distanceM, type GroundPoint } from './mover.js';
import type { Wall } from './scenario-schema.js';

const OXYGEN_FROM_GHZ = 53;
/** Table 7.6.1-1, in steps of 1 GHz. It is 0 at all other frequencies. */
const OXYGEN_DB_PER_KM = [1, 2.2, 4, 6.6, 9.7, 12.6, 14.6, 15, 14.6, 14.3, 10.5, 6.8, 3.9, 1.9, 1];

/** A blocker: an upright screen on the ground that always faces the ray. `position.heightM` is its top. */
export interface Screen {
  readonly position: LocalPosition;
  readonly widthM: number;
}

/** One propagation path from the antenna to a user. */
export interface Ray {
  /** The direction of departure from the antenna. */
  readonly direction: Direction;
  readonly lossDb: number;
}

function lineOfSightLossDb(lengthM: number, frequencyGhz: number): number {
  return 32.4 + 21 * Math.log10(Math.max(1, lengthM)) + 20 * Math.log10(frequencyGhz);
}

function nonLineOfSightLossDb(lengthM: number, heightM: number, frequencyGhz: number): number {
  const lossDb = 22.4 + 35.3 * Math.log10(lengthM) + 21.3 * Math.log10(frequencyGhz) - 0.3 * (heightM - 1.5);
  return Math.max(lineOfSightLossDb(lengthM, frequencyGhz), lossDb);
}

function oxygenLossDb(lengthM: number, frequencyGhz: number): number {
  const index = Math.floor(frequencyGhz) - OXYGEN_FROM_GHZ;
  const [below, above] = [OXYGEN_DB_PER_KM[index] ?? 0, OXYGEN_DB_PER_KM[index + 1] ?? 0];
  return ((below + (above - below) * (frequencyGhz % 1)) * lengthM) / 1000;
}

/** How far a point lies along the line between two others, and how far to the right of it. */
function alongAndAside(
  from: GroundPoint,
  to: GroundPoint,
  point: GroundPoint,
): { alongM: number; asideM: number } {
  const lengthM = distanceM(from, to);
  const [east, north] = [(to.eastM - from.eastM) / lengthM, (to.northM - from.northM) / lengthM];
  const [eastM, northM] = [point.eastM - from.eastM, point.northM - from.northM];
  return { alongM: eastM * east + northM * north, asideM: eastM * north - northM * east };
}

function screenLossDb(
  from: LocalPosition,
  to: LocalPosition,
  { position, widthM }: Screen,
  wavelengthM: number,
): number {
  const lengthM = distanceM(from, to);
  const { alongM, asideM } = alongAndAside(from, to, position);
  if (!(alongM > 0 && alongM < lengthM)) return 0;
  /** The diffraction term F of an edge that reaches `overM` past the ray. `overM` is negative if it stops short. */
  const knifeEdge = (overM: number): number => {
    const excessPathM = Math.max(
      0,
      Math.hypot(alongM, overM) + Math.hypot(lengthM - alongM, overM) - lengthM,
    );
    return (
      Math.atan(Math.sign(overM) * (Math.PI / 2) * Math.sqrt((Math.PI * excessPathM) / wavelengthM)) / Math.PI
    );
  };
  const rayHeightM = from.heightM + ((to.heightM - from.heightM) * alongM) / lengthM;
  // The screen stands on the ground, so its lower edge's term has its greatest value, 0.5.
  const upright = knifeEdge(position.heightM - rayHeightM) + 0.5;
  const sideways = knifeEdge(widthM / 2 + asideM) + knifeEdge(widthM / 2 - asideM);
  return -20 * Math.log10(1 - upright * sideways);
}

/** Where the line between two positions passes through a wall, if it does. Walls are taller than every ray. */
function crossing(wall: Wall, from: LocalPosition, to: LocalPosition): LocalPosition | undefined {
  const start = alongAndAside(wall.from, wall.to, from);
  const end = alongAndAside(wall.from, wall.to, to);
  if (start.asideM * end.asideM >= 0) return undefined;
  const fraction = start.asideM / (start.asideM - end.asideM);
  const alongM = start.alongM + fraction * (end.alongM - start.alongM);
  if (alongM < 0 || alongM > distanceM(wall.from, wall.to)) return undefined;
  const between = (key: keyof LocalPosition): number => from[key] + fraction * (to[key] - from[key]);
  return { eastM: between('eastM'), northM: between('northM'), heightM: between('heightM') };
}

function mirrorImage({ from, to }: Wall, position: LocalPosition): LocalPosition {
  const twiceAside = (2 * alongAndAside(from, to, position).asideM) / distanceM(from, to);
  return {
    eastM: position.eastM - twiceAside * (to.northM - from.northM),
    northM: position.northM + twiceAside * (to.eastM - from.eastM),
    heightM: position.heightM,
  };
}

/** The direct ray, and one for each wall that reflects to the user. */
export function raysTo(
  user: LocalPosition,
  mast: Mast,
  walls: readonly Wall[],
  screens: readonly Screen[],
  frequencyGhz: number,
): Ray[] {
  const wavelengthM = wavelengthMmAt(frequencyGhz) / 1000;
  const antenna = { eastM: 0, northM: 0, heightM: mast.heightM };
  const lengthToM = (position: LocalPosition): number =>
    Math.hypot(position.eastM, position.northM, position.heightM - mast.heightM);
  const blockageDb = (from: LocalPosition, to: LocalPosition): number =>
    sum(screens.map((screen) => screenLossDb(from, to, screen, wavelengthM)));
  const isBlocked = (from: LocalPosition, to: LocalPosition, except?: Wall): boolean =>
    walls.some((wall) => wall !== except && crossing(wall, from, to));

  const pathLossDb = isBlocked(antenna, user)
    ? nonLineOfSightLossDb(lengthToM(user), user.heightM, frequencyGhz)
    : lineOfSightLossDb(lengthToM(user), frequencyGhz);
  const directDb = pathLossDb + oxygenLossDb(lengthToM(user), frequencyGhz);
  const reflections = walls.flatMap((wall): Ray[] => {
    const image = mirrorImage(wall, user);
    const bounce = crossing(wall, antenna, image);
    if (!bounce || isBlocked(antenna, bounce, wall) || isBlocked(bounce, user, wall)) return [];
    const lossDb =
      lineOfSightLossDb(lengthToM(image), frequencyGhz) +
      oxygenLossDb(lengthToM(image), frequencyGhz) +
      wall.lossDb +
      blockageDb(antenna, bounce) +
      blockageDb(bounce, user);
    return [{ direction: directionTo(mast, image), lossDb }];
  });
  return [
    { direction: directionTo(mast, user), lossDb: directDb + blockageDb(antenna, user) },
    ...reflections,
  ];
}
