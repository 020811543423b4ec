import { z } from 'zod';
import type { Beam } from '../../antenna/beam.js';
import { localPositionOf, rangeOfM } from '../../antenna/position.js';
import { turnDeg } from '../../common/angles.js';
import type { Site } from '../../site/site.js';

/** After an edit within these limits, the old reports are still better than geometry, and new ones correct them. */
const TOLERANCE = { aimBeamwidths: 0.2, gainDb: 3, mastM: 0.5 };

/** The settings that affect a horn's level at a position. */
export const beamSetupSchema = z.object({
  horn: z.string(),
  switch: z.string(),
  port: z.number(),
  azimuthDeg: z.number(),
  elevationDeg: z.number(),
  netGainDbi: z.number(),
  latitude: z.number().optional(),
  longitude: z.number().optional(),
  heightM: z.number(),
});

export type BeamSetup = z.output<typeof beamSetupSchema>;

export const setupOf = ({ mast }: Site, beam: Beam): BeamSetup => ({
  horn: beam.horn,
  switch: beam.switch,
  port: beam.port,
  azimuthDeg: beam.azimuthDeg,
  elevationDeg: beam.elevationDeg,
  netGainDbi: beam.gainDbi - beam.lossDb,
  latitude: mast.latitude,
  longitude: mast.longitude,
  heightM: mast.heightM,
});

/** True if what was learned with `setup` holds for a beam of this width that has the `other` setup. */
export function holdsFor(setup: BeamSetup, other: BeamSetup, { mast }: Site, beamwidthDeg: number): boolean {
  // Renaming the horn or its switch changes nothing. Another port may be the cure for swapped cables.
  if (setup.port !== other.port || (setup.switch !== other.switch && setup.horn !== other.horn)) return false;
  const aimDeg = Math.hypot(
    turnDeg(setup.azimuthDeg, other.azimuthDeg),
    setup.elevationDeg - other.elevationDeg,
  );
  // A mast that gets its coordinates for the first time, or loses them, has not moved.
  const { latitude, longitude } = other;
  const oldFoot =
    latitude === undefined ? undefined : localPositionOf({ ...mast, latitude, longitude }, setup);
  return (
    aimDeg <= TOLERANCE.aimBeamwidths * beamwidthDeg &&
    Math.abs(setup.netGainDbi - other.netGainDbi) <= TOLERANCE.gainDb &&
    Math.hypot(oldFoot ? rangeOfM(oldFoot) : 0, setup.heightM - other.heightM) <= TOLERANCE.mastM
  );
}
