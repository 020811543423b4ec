import type { Antenna, Beam } from '../../antenna/beam.js';
import { PanelFrame } from '../../antenna/direction.js';
import { lensAntenna } from '../../antenna/feed.js';
import { MeasuredPattern } from '../../antenna/measured-antenna.js';
import { turnDeg } from '../../common/angles.js';
import { fixed, type Table } from '../../common/format.js';
import type { Site } from '../../site/site.js';

/** The predicted antenna of each horn that has one, by horn id. */
export type Predictions = ReadonlyMap<string, Antenna>;

export const sourceOf = ({ gainSource, shapeSource }: Beam): string =>
  gainSource === shapeSource ? gainSource : `${gainSource}, shape ${shapeSource}`;

/** The beams that the lens table predicts for horns that use a pattern file instead. */
export function lensPredictions({ panels, beams }: Site): Predictions {
  const entries = panels.flatMap(({ id, lens, bearingDeg, downtiltDeg }) =>
    beams.flatMap(({ horn, panel, feedAngleDeg, feedTiltDeg, pattern }) => {
      if (panel !== id || feedAngleDeg === null || !(pattern instanceof MeasuredPattern)) return [];
      const feed = { feedAngleDeg, feedTiltDeg: feedTiltDeg ?? 0 };
      const predicted = lensAntenna(lens, feed, new PanelFrame(bearingDeg, downtiltDeg));
      return predicted ? [[horn, predicted] as const] : [];
    }),
  );
  return new Map(entries);
}

export function comparisonTable({ beams }: Site, predictions: Predictions): Table {
  const rows = beams.flatMap(({ horn, azimuthDeg, gainDbi, beamwidthDeg }) => {
    const predicted = predictions.get(horn);
    if (!predicted) return [];
    const figures = [
      ...[azimuthDeg, turnDeg(predicted.azimuthDeg, azimuthDeg)],
      ...[gainDbi, gainDbi - predicted.gainDbi],
      ...[beamwidthDeg, beamwidthDeg - predicted.beamwidthDeg],
    ];
    return [[horn, ...figures.map((value) => fixed(value))]];
  });
  return {
    heading: [
      'Horn',
      'Azimuth °',
      'vs predicted °',
      'Gain dBi',
      'vs predicted dB',
      'Width °',
      'vs predicted °',
    ],
    rows,
  };
}
