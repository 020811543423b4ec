import type { Beam } from '../../antenna/beam.js';
import { DEFAULT_USER_HEIGHT_M, type Mast } from '../../antenna/place.js';
import { roundAzimuthDeg, toRadians, turnDeg } from '../../common/angles.js';
import { clamp, quantile } from '../../common/numbers.js';
import type { Panel } from '../../site/panel-beams.js';
import type { Sample, Walk } from './walk.js';

const CELL_RADIUS_M = 200;
const FAR_FROM_MAST_M = 5000;
/** A walk with this many places in a beam has been there, and one in this share of a panel's beams has crossed it. */
const MIN_PLACES = 5;
const CROSSED_SHARE = 0.7;
/** The fit reads a beam's flanks down to this, so it needs that much between the loudest horn and the faintest. */
const MIN_CONTRAST_DB = 15;

/** Where a walker is `belowDeg` under a panel's beams, to the nearest 5 m. */
function rangeAtM(mast: Mast, panel: Panel, belowDeg: number): number {
  const dipDeg = clamp(panel.downtiltDeg + belowDeg, 0.1, 80);
  const rangeM = (mast.heightM - DEFAULT_USER_HEIGHT_M) / Math.tan(toRadians(dipDeg));
  return 5 * Math.round(clamp(rangeM, 10, CELL_RADIUS_M) / 5);
}

/** Where to walk so as to cross `beams`, which are really `turn` degrees clockwise of the site file's. */
function adviseWalkAcross(mast: Mast, panel: Panel, beams: readonly Beam[], turn: number): string {
  const edgesDeg = beams.flatMap(({ azimuthDeg, beamwidthDeg }) =>
    [-1, 1].map((side) => turnDeg(panel.bearingDeg, azimuthDeg) + side * Math.min(beamwidthDeg, 90)),
  );
  const [fromDeg, toDeg] = [Math.min(...edgesDeg), Math.max(...edgesDeg)].map((edgeDeg) =>
    roundAzimuthDeg(panel.bearingDeg + turn + edgeDeg, 0),
  );
  return `Walk clockwise from azimuth ${fromDeg}° to ${toDeg}°, about ${Math.max(50, rangeAtM(mast, panel, 0))} m from the mast and in sight of it, logging every horn.`;
}

const placesIn = ({ azimuthDeg, beamwidthDeg }: Beam, turn: number, { samples }: Walk): Sample[] =>
  samples.filter(
    ({ direction }) => Math.abs(turnDeg(azimuthDeg + turn, direction.azimuthDeg)) < beamwidthDeg / 2,
  );

/** Advises another walk only where this one did not go, and only if that would help. */
export function whyUnfitted(mast: Mast, panel: Panel, beams: readonly Beam[], walk: Walk): string {
  const crossed = beams
    .map((beam) => placesIn(beam, 0, walk))
    .filter((places) => places.length >= MIN_PLACES);
  const contrastsDb = [...new Set(crossed.flat())].flatMap(({ rsrpDbm }) => {
    const levelsDbm = beams.flatMap(({ horn }) => rsrpDbm.get(horn) ?? []);
    return levelsDbm.length > Math.max(2, beams.length / 2)
      ? Math.max(...levelsDbm) - Math.min(...levelsDbm)
      : [];
  });
  const contrastDb = quantile(contrastsDb, 0.5);
  if (contrastDb < MIN_CONTRAST_DB) {
    return (
      `Panel ${panel.id} shows only ${Math.round(contrastDb)} dB between its loudest beam and its faintest, and a sure fit needs about ${MIN_CONTRAST_DB}. ` +
      'Raise the signal over the noise and the echoes, and check that the panel faces the walk and that its horns are switched.'
    );
  }
  return crossed.length < CROSSED_SHARE * beams.length
    ? `The walk does not cover enough of panel ${panel.id} to fit its bearing. ${adviseWalkAcross(mast, panel, beams, 0)}`
    : `The walk crosses panel ${panel.id}, but its levels do not follow the site file's beams. Log every horn in sight of the mast, and check the mast's position and the horns' ids.`;
}

export function whyUnchecked(
  mast: Mast,
  panel: Panel,
  horn: string,
  beam: Beam,
  turn: number,
  walk: Walk,
): string {
  return placesIn(beam, turn, walk).length >= MIN_PLACES
    ? `The walk crosses the beam of horn ${horn}, but has too few clear readings of it. Log it at every place, and raise the signal.`
    : `The walk does not cover horn ${horn}. ${adviseWalkAcross(mast, panel, [beam], turn)}`;
}

export function adviseWalkAlong(mast: Mast, panel: Panel, beam: Beam, turn: number): string {
  const azimuthDeg = roundAzimuthDeg(beam.azimuthDeg + turn, 0);
  return `Walk in and out along azimuth ${azimuthDeg}°, between ${Math.min(100, rangeAtM(mast, panel, 10))} and ${CELL_RADIUS_M} m from the mast.`;
}

export function farAwayNotes({ samples }: Walk): string[] {
  const isFar = samples.every(({ eastM, northM }) => Math.hypot(eastM, northM) > FAR_FROM_MAST_M);
  return isFar
    ? [
        `The whole walk is over ${FAR_FROM_MAST_M / 1000} km from the mast. Check the site's latitude and longitude.`,
      ]
    : [];
}
