import type { Beam } from '../antenna/beam.js';
import { directionOf } from '../antenna/direction.js';
import { DEFAULT_USER_HEIGHT_M } from '../antenna/position.js';
import { roundAzimuthDeg, toRadians } from '../common/angles.js';
import { clamp, range, round } from '../common/numbers.js';
import type { BeamView, SiteView } from '../contract/site-view.js';
import type { Site } from '../site/site.js';
import { roundedFeedMm } from './answers.js';

type DrawnBeam = SiteView['beams'][number];

/** Outlines extend this far below the coverage limit, so that a drawing can show where they cross it. */
const OUTLINE_MARGIN_DB = 5;
const SLOPE_STEP_DEG = 0.02;

export function beamView(beam: Beam): BeamView {
  return {
    horn: beam.horn,
    panel: beam.panel,
    switch: beam.switch,
    port: beam.port,
    chains: [...beam.chains],
    feedAngleDeg: beam.feedAngleDeg,
    feedTiltDeg: beam.feedTiltDeg,
    feedMm: roundedFeedMm(beam.feedMm),
    azimuthDeg: roundAzimuthDeg(beam.azimuthDeg),
    elevationDeg: round(beam.elevationDeg, 2),
    gainDbi: round(beam.gainDbi, 2),
    beamwidthDeg: round(beam.beamwidthDeg, 2),
    lossDb: beam.lossDb,
    gainSource: beam.gainSource,
  };
}

function outlineOf(beam: Beam, { mast }: Site): DrawnBeam['outline'] {
  const stepDeg = clamp(round(beam.beamwidthDeg / 30, 2), 0.05, 1);
  const gainAtDbi = (step: number): number =>
    beam.pattern.mainLobeDbi(directionOf(beam.azimuthDeg + step * stepDeg));
  const stepsToEdge = (way: 1 | -1): number => {
    let steps = 1;
    while (steps * stepDeg < 180 && gainAtDbi(way * steps) > mast.minGainDbi - OUTLINE_MARGIN_DB) steps++;
    return steps;
  };
  const firstStep = -stepsToEdge(-1);
  return {
    fromAzimuthDeg: roundAzimuthDeg(beam.azimuthDeg + firstStep * stepDeg),
    stepDeg,
    gainsDbi: range(firstStep, stepsToEdge(1)).map((step) => round(gainAtDbi(step), 2)),
  };
}

function rangesOf(beam: Beam, { mast }: Site): DrawnBeam['ranges'] {
  const riseM = DEFAULT_USER_HEIGHT_M - mast.heightM;
  const isCovered = (slopeDeg: number): boolean =>
    beam.pattern.mainLobeDbi(directionOf(beam.azimuthDeg, Math.sign(riseM) * slopeDeg)) >= mast.minGainDbi;
  const slopesDeg = range(0, 90 / SLOPE_STEP_DEG)
    .map((step) => step * SLOPE_STEP_DEG)
    .filter(isCovered);
  const [flattestDeg, steepestDeg] = [slopesDeg[0], slopesDeg.at(-1)];
  if (flattestDeg === undefined || steepestDeg === undefined) return null;
  const rangeAtM = (slopeDeg: number): number =>
    slopeDeg === 0 ? Infinity : round(Math.abs(riseM) / Math.tan(toRadians(slopeDeg)), 1);
  const fromM = rangeAtM(steepestDeg);
  const toM = Math.min(rangeAtM(flattestDeg), mast.maxRangeM ?? Infinity);
  return fromM > toM || fromM === Infinity ? null : { fromM, toM: toM === Infinity ? null : toM };
}

export function siteView(site: Site): SiteView {
  const { name, latitude = null, longitude = null, heightM, minGainDbi, shareMs } = site.mast;
  return {
    name,
    latitude,
    longitude,
    heightM,
    minGainDbi,
    shareMs: shareMs === 'off' ? null : shareMs,
    isLearning: site.tracking.learn,
    switches: site.switches.map(({ id, driver, chains, ports, link, lapseMs }) => ({
      id,
      driver,
      chains,
      ports,
      linkType: link.type,
      lapseMs,
    })),
    panels: site.panels.map(({ id, bearingDeg, downtiltDeg, lens }) => ({
      id,
      bearingDeg: roundAzimuthDeg(bearingDeg),
      downtiltDeg,
      lens: { name: lens.name, diameterMm: lens.diameterMm, focalLengthMm: lens.focalLengthMm },
    })),
    beams: site.beams.map((beam) => ({
      ...beamView(beam),
      outline: outlineOf(beam, site),
      ranges: rangesOf(beam, site),
    })),
  };
}
