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

/** True if what was learned with `setup` holds for this beam. */
export function stillHolds(setup: BeamSetup, { mast }: Site, beam: Beam): boolean {
  // Renaming the horn or its switch changes nothing. Another port may be the cure for swapped cables.
  if (setup.port !== beam.port || (setup.switch !== beam.switch && setup.horn !== beam.horn)) return false;
  const aimDeg = Math.hypot(
    turnDeg(setup.azimuthDeg, beam.azimuthDeg),
    setup.elevationDeg - beam.elevationDeg,
  );
  // A mast that gets its coordinates for the first time, or loses them, has not moved.
  const oldFoot = mast.latitude === undefined ? undefined : localPositionOf(mast, setup);
  return (
    aimDeg <= TOLERANCE.aimBeamwidths * beam.beamwidthDeg &&
    Math.abs(setup.netGainDbi - (beam.gainDbi - beam.lossDb)) <= TOLERANCE.gainDb &&
    Math.hypot(oldFoot ? rangeOfM(oldFoot) : 0, setup.heightM - mast.heightM) <= TOLERANCE.mastM
  );
}
