import type { Antenna, Beam } from '../antenna/beam.js';
import { BUILT_IN_FREQUENCY_GHZ } from '../antenna/built-in-lenses.js';
import {
  azimuthOfDeg,
  type Direction,
  directionOf,
  elevationOfDeg,
  PanelFrame,
} from '../antenna/direction.js';
import { feedPositionMm, lensAntenna, offAxisDeg } from '../antenna/feed.js';
import type { LensTable } from '../antenna/lens-table.js';
import { measuredAntenna } from '../antenna/measured-antenna.js';
import { modelledAntenna } from '../antenna/modelled-antenna.js';
import { toRadians, turnDeg } from '../common/angles.js';
import { LensbeamError } from '../common/errors.js';
import { groupBy } from '../common/lists.js';
import { round } from '../common/numbers.js';
import type { ValidationIssue } from '../common/validation.js';
import { isPlausibleGain, type Pattern } from '../antenna/pattern.js';
import type { HornEntry, PatternEntry } from './panel-schema.js';

/** Loads the files that a site names, so that the site model needs no file readers. Both throw a LensbeamError. */
export interface AntennaFiles {
  lens(name: string): LensTable;
  pattern(entry: PatternEntry): Pattern;
}

export interface Panel {
  readonly id: string;
  readonly lens: LensTable;
  readonly bearingDeg: number;
  readonly downtiltDeg: number;
}

type SourcedAntenna = Antenna & Pick<Beam, 'gainSource' | 'shapeSource'>;

export type Radiator = SourcedAntenna & Pick<Beam, 'feedAngleDeg' | 'feedTiltDeg' | 'feedMm'>;

/** This is typical of a horn or a sector antenna. A site that needs real side lobes uses a measured pattern. */
const DATA_SHEET_SIDELOBE_DB = -20;

/** Gives the direction `rightDeg` to the right of the panel's boresight, in its own tilted horizontal plane. */
export function directionInPanelPlane({ bearingDeg, downtiltDeg }: Panel, rightDeg: number): Direction {
  const rightRad = toRadians(rightDeg);
  const vector = new PanelFrame(bearingDeg, downtiltDeg).toWorld(Math.sin(rightRad), 0, Math.cos(rightRad));
  return directionOf(azimuthOfDeg(vector), elevationOfDeg(vector));
}

function dataSheetAntenna(beam: NonNullable<HornEntry['beam']>, frame: PanelFrame): Antenna {
  const offsetRad = toRadians(beam.offsetDeg);
  return modelledAntenna({
    axis: frame.toWorld(Math.sin(offsetRad), 0, Math.cos(offsetRad)),
    alongScan: frame.toWorld(Math.cos(offsetRad), 0, -Math.sin(offsetRad)),
    gainDbi: beam.gainDbi,
    sidelobeDb: DATA_SHEET_SIDELOBE_DB,
    beamwidthDeg: beam.beamwidthDeg,
    crossBeamwidthDeg: beam.verticalBeamwidthDeg ?? beam.beamwidthDeg,
  });
}

function patternAntenna(
  entry: PatternEntry,
  frame: PanelFrame,
  files: AntennaFiles,
  lensGainDbi?: number,
): SourcedAntenna | ValidationIssue {
  try {
    const { radiation, quantity, isSimulated } = files.pattern(entry);
    const gainDbi = entry.gainDbi ?? (quantity === 'relative' ? lensGainDbi : radiation.peak.gainDb);
    const shapeSource = isSimulated ? 'modelled' : 'measured';
    const gainSource = quantity === 'relative' || entry.gainDbi !== undefined ? 'modelled' : shapeSource;
    if (gainDbi !== undefined) {
      const antenna = measuredAntenna(radiation, { frame, offsetDeg: entry.offsetDeg ?? 0, gainDbi });
      return { ...antenna, gainSource, shapeSource };
    }
    return {
      path: ['pattern'],
      message:
        `needs \`gainDbi\`, or a \`feedAngleDeg\` on its horn, because ${entry.file} holds only relative levels. ` +
        'If they are gains in dBi, add `units: { gain: dBi }`.',
    };
  } catch (error) {
    if (!(error instanceof LensbeamError)) throw error;
    return { path: ['pattern'], message: `cannot be used. ${error.message}` };
  }
}

/** How a horn's pattern file was interpreted, and the warnings about it. */
export interface PatternReading {
  readonly horn: string;
  readonly file: string;
  readonly interpretation: string;
  readonly warnings: readonly string[];
}

export function patternReading(
  id: string,
  horn: HornEntry,
  entry: PatternEntry,
  files: AntennaFiles,
): PatternReading {
  const { columns, units, filePeak, quantity, radiation, warnings, sideWarning } = files.pattern(entry);
  // A plain angle can only be wrong by mirroring, and `patternWarnings` detects that from the feed angle.
  const isSideChecked = !filePeak && horn.feedAngleDeg !== undefined;
  const peakDb = radiation.peak.gainDb;
  const usesFileGain = quantity !== 'relative' && entry.gainDbi === undefined;
  return {
    horn: id,
    file: entry.file,
    interpretation: `${columns ? `Columns: ${columns} ` : ''}Units: ${units}.`,
    warnings: [
      ...warnings,
      ...(usesFileGain && !isPlausibleGain(peakDb)
        ? [`A gain of ${round(peakDb, 2)} dBi is unlikely. If the levels are relative, add \`gainDbi\`.`]
        : []),
      ...(sideWarning && !isSideChecked ? [sideWarning] : []),
    ],
  };
}

/** Lists each distinct message once, after the file and the horns that it applies to. */
export function messagesByPattern(
  readings: readonly PatternReading[],
  sentencesOf: (reading: PatternReading) => readonly string[],
): string[] {
  const all = readings.flatMap((reading) =>
    sentencesOf(reading).map((sentence) => ({ ...reading, sentence })),
  );
  return [...groupBy(all, ({ file, sentence }) => `${file}\n${sentence}`).values()].map(
    (same) => `${same[0]?.file} (${same.map(({ horn }) => horn).join(', ')}): ${same[0]?.sentence}`,
  );
}

const NO_FEED = { feedAngleDeg: null, feedTiltDeg: null, feedMm: null };
const MODELLED = { gainSource: 'modelled', shapeSource: 'modelled' } as const;

/** Gives a horn's beam on its panel, or a validation issue whose path is relative to the horn. */
export function radiatorOf(horn: HornEntry, panel: Panel, files: AntennaFiles): Radiator | ValidationIssue {
  const frame = new PanelFrame(panel.bearingDeg, panel.downtiltDeg);
  if (horn.beam) {
    const conflicting = (['feedAngleDeg', 'feedTiltDeg', 'pattern'] as const).find(
      (key) => horn[key] !== undefined,
    );
    if (conflicting)
      return {
        path: ['beam'],
        message: `cannot be combined with \`${conflicting}\`. Give one or the other.`,
      };
    return { ...dataSheetAntenna(horn.beam, frame), ...MODELLED, ...NO_FEED };
  }
  if (horn.feedAngleDeg === undefined) {
    if (!horn.pattern) return { path: [], message: 'needs `feedAngleDeg`, `beam` or `pattern`.' };
    const antenna = patternAntenna(horn.pattern, frame, files);
    return 'message' in antenna ? antenna : { ...antenna, ...NO_FEED };
  }
  const feed = { feedAngleDeg: horn.feedAngleDeg, feedTiltDeg: horn.feedTiltDeg ?? 0 };
  const modelled = lensAntenna(panel.lens, feed, frame);
  const antenna = horn.pattern ? patternAntenna(horn.pattern, frame, files, modelled?.gainDbi) : modelled;
  if (antenna)
    return 'message' in antenna
      ? antenna
      : { ...MODELLED, ...antenna, ...feed, feedMm: feedPositionMm(panel.lens, feed) };
  const lastDeg = panel.lens.rows.at(-1)?.feedAngleDeg;
  return {
    path: ['feedAngleDeg'],
    message: `puts the horn ${round(offAxisDeg(feed), 2)}° off the axis, but the ${panel.lens.name} table ends at ${lastDeg}°.`,
  };
}

/** `radiatorOf` must have accepted the horn. A built-in lens says nothing of a horn that isn't behind it. */
export function hornFrequencyGhz(horn: HornEntry, { lens }: Panel, files: AntennaFiles): number | undefined {
  return (
    (horn.pattern && files.pattern(horn.pattern).frequencyGhz) ||
    (lens.locus?.frequencyGhz ?? (horn.feedAngleDeg === undefined ? undefined : BUILT_IN_FREQUENCY_GHZ))
  );
}

/** Warns of a measured beam that is far from where its feed angle predicts. Its axes are probably reversed. */
export function patternWarnings(panel: Panel, beams: readonly Beam[]): string[] {
  const frame = new PanelFrame(panel.bearingDeg, panel.downtiltDeg);
  return beams.flatMap(({ horn, panel: id, feedAngleDeg, feedTiltDeg, azimuthDeg, elevationDeg }) => {
    if (id !== panel.id || feedAngleDeg === null) return [];
    const modelled = lensAntenna(panel.lens, { feedAngleDeg, feedTiltDeg: feedTiltDeg ?? 0 }, frame);
    if (!modelled) return [];
    const apartDeg = Math.hypot(
      turnDeg(modelled.azimuthDeg, azimuthDeg),
      modelled.elevationDeg - elevationDeg,
    );
    if (apartDeg < modelled.beamwidthDeg) return [];
    return [
      `The pattern of horn ${horn} peaks ${round(apartDeg, 1)}° from where its feedAngleDeg puts the beam. ` +
        'The pattern is used; check its forward, up, mirror and offsetDeg.',
    ];
  });
}
