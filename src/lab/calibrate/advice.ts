import type { Beam } from '../../antenna/beam.js';
import { DEFAULT_USER_HEIGHT_M, type Mast } from '../../antenna/position.js';
import { roundAzimuthDeg, toRadians, turnDeg } from '../../common/angles.js';
import { clamp, quantile } from '../../common/numbers.js';
import type { Panel } from '../../site/panel-beams.js';
import type { Sample, Walk } from './walk.js';

const CELL_RADIUS_M = 200;
const FAR_FROM_MAST_M = 5000;
/** A walk has crossed a beam if it has this many samples in it. */
const MIN_SAMPLES_IN_BEAM = 5;
/** A walk has crossed a panel if it has crossed this fraction of its beams. */
const MIN_CROSSED_FRACTION = 0.7;
/** The fit uses each main lobe down to this depth, so the strongest and weakest horn must differ by as much. */
const MIN_CONTRAST_DB = 15;

/** The range at which a walker is `belowDeg` below a panel's beams, to the nearest 5 m. */
function rangeAtM(mast: Mast, panel: Panel, belowDeg: number): number {
  const depressionDeg = clamp(panel.downtiltDeg + belowDeg, 0.1, 80);
  const rangeM = (mast.heightM - DEFAULT_USER_HEIGHT_M) / Math.tan(toRadians(depressionDeg));
  return 5 * Math.round(clamp(rangeM, 10, CELL_RADIUS_M) / 5);
}

/** Advises a route across `beams`, whose real azimuths are `offsetDeg` clockwise of those in the site file. */
function adviseWalkAcross(mast: Mast, panel: Panel, beams: readonly Beam[], offsetDeg: number): string {
  const edgesDeg = beams.flatMap(({ azimuthDeg, beamwidthDeg }) =>
    [-1, 1].map((side) => turnDeg(panel.bearingDeg, azimuthDeg) + side * Math.min(beamwidthDeg, 90)),
  );
  const [fromDeg, toDeg] = [Math.min(...edgesDeg), Math.max(...edgesDeg)].map((edgeDeg) =>
    roundAzimuthDeg(panel.bearingDeg + offsetDeg + edgeDeg, 0),
  );
  return `Walk clockwise from azimuth ${fromDeg}° to ${toDeg}°, about ${Math.max(50, rangeAtM(mast, panel, 0))} m from the mast and in sight of it, logging every horn.`;
}

const samplesInBeam = ({ azimuthDeg, beamwidthDeg }: Beam, offsetDeg: number, { samples }: Walk): Sample[] =>
  samples.filter(
    ({ direction }) => Math.abs(turnDeg(azimuthDeg + offsetDeg, direction.azimuthDeg)) < beamwidthDeg / 2,
  );

/** Explains why a panel has no fit. It advises another route only if this walk missed the panel's beams. */
export function whyUnfitted(mast: Mast, panel: Panel, beams: readonly Beam[], walk: Walk): string {
  const crossed = beams
    .map((beam) => samplesInBeam(beam, 0, walk))
    .filter((samples) => samples.length >= MIN_SAMPLES_IN_BEAM);
  const contrastsDb = [...new Set(crossed.flat())].flatMap(({ rsrpDbm }) => {
    const levelsDbm = beams.flatMap(({ horn }) => rsrpDbm.get(horn) ?? []);
    return levelsDbm.length > Math.max(2, beams.length / 2)
      ? Math.max(...levelsDbm) - Math.min(...levelsDbm)
      : [];
  });
  const contrastDb = quantile(contrastsDb, 0.5);
  if (contrastDb < MIN_CONTRAST_DB) {
    return (
      `Panel ${panel.id} shows only ${Math.round(contrastDb)} dB between its strongest and weakest beams, but a reliable fit needs about ${MIN_CONTRAST_DB} dB. ` +
      'Raise the signal above the noise and reflections. Check that the panel faces the route, and that the switch really changes horns.'
    );
  }
  return crossed.length < MIN_CROSSED_FRACTION * beams.length
    ? `The walk does not cover enough of panel ${panel.id} to fit its bearing. ${adviseWalkAcross(mast, panel, beams, 0)}`
    : `The walk crosses panel ${panel.id}, but its signal levels do not match the beams in the site file. Log every horn in sight of the mast, and check the mast's position and the horns' ids.`;
}

export function whyUnchecked(
  mast: Mast,
  panel: Panel,
  horn: string,
  beam: Beam,
  offsetDeg: number,
  walk: Walk,
): string {
  return samplesInBeam(beam, offsetDeg, walk).length >= MIN_SAMPLES_IN_BEAM
    ? `The walk crosses the beam of horn ${horn}, but has too few clear readings of it. Log this horn at every position, and raise the signal level.`
    : `The walk does not cover horn ${horn}. ${adviseWalkAcross(mast, panel, [beam], offsetDeg)}`;
}

export function adviseWalkAlong(mast: Mast, panel: Panel, beam: Beam, offsetDeg: number): string {
  const azimuthDeg = roundAzimuthDeg(beam.azimuthDeg + offsetDeg, 0);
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
