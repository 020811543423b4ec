import { groupBy, itemAt } from '../../common/lists.js';
import { quantile, sum } from '../../common/numbers.js';
import { badFile, badLine, type TextSource } from '../table/text-source.js';
import { MIN_POINTS } from './cuts.js';
import { inDecibels } from './levels.js';
import { ONE_POLARISATION_RANK } from './pattern-columns.js';
import { type Candidate, PatternTable, type Trace } from './pattern-table.js';
import type { Pattern, PatternOptions } from '../../antenna/pattern.js';
import { type Sample, strongest } from './sample.js';
import { FREQUENCY, frequencyInGhz, mustPickError, matchingPick } from './settings.js';
import { fromAzimuthElevation, fromThetaPhi } from './sphere.js';

type SampleWithLine = Sample & { readonly line: number };

/** Near the peak, repeated readings differ by less than this, and two different patterns by more. */
const REPEAT_TOLERANCE_DB = 3;
const STRONG_PART_DB = 10;

function choose(path: string, all: readonly Candidate[], pick: string | undefined): Candidate {
  const best = (candidates: readonly Candidate[]): Candidate[] => {
    const rank = candidates.reduce((lowest, each) => Math.min(lowest, each.rank), Infinity);
    return candidates.filter((each) => each.rank === rank);
  };
  const fitting = best(matchingPick(all, pick));
  if (fitting[0] && fitting.length === 1) return fitting[0];
  if (all.length === 0) throw badFile(path, 'has a header but no values.');
  throw mustPickError(
    path,
    (fitting.length > 0 ? fitting : best(all)).map(({ settings }) => settings),
    pick,
  );
}

const usesThetaAndPhi = (file: PatternTable, trace: Trace): boolean =>
  Boolean(
    file.angleReader(trace, 'phi') && (file.angleReader(trace, 'theta') ?? file.angleReader(trace, 'angle')),
  );

function samplesOf(file: PatternTable, trace: Trace): SampleWithLine[] {
  const [theta, phi, azimuth, elevation, angle] = (
    ['theta', 'phi', 'azimuth', 'elevation', 'angle'] as const
  ).map((name) => file.angleReader(trace, name));
  const onlyAngle = angle ?? theta ?? phi;
  const [along, across] = usesThetaAndPhi(file, trace)
    ? [theta ?? angle, phi]
    : (azimuth ?? onlyAngle) && elevation
      ? [azimuth ?? onlyAngle, elevation]
      : [azimuth ?? onlyAngle ?? elevation];
  const plane = across ? undefined : (trace.plane ?? (elevation ? 'vertical' : 'horizontal'));
  return trace.rows
    .map((row) => ({
      alongDeg: along?.(row) ?? 0,
      acrossDeg: across?.(row) ?? 0,
      gainDb: file.level(row, trace.column),
      plane,
      line: row.line,
    }))
    .filter(({ alongDeg, acrossDeg, gainDb }) => Number.isFinite(alongDeg + acrossDeg) && gainDb < Infinity);
}

function checkRepeats(path: string, samples: readonly SampleWithLine[]): void {
  if (samples.length === 0) return;
  const strongDb = strongest(samples).gainDb - STRONG_PART_DB;
  for (const same of groupBy(samples, ({ alongDeg, acrossDeg }) => `${alongDeg} ${acrossDeg}`).values()) {
    const top = strongest(same);
    const other =
      top.gainDb > strongDb && same.find(({ gainDb }) => gainDb < top.gainDb - REPEAT_TOLERANCE_DB);
    if (!other) continue;
    throw badLine(
      path,
      Math.max(top.line, other.line),
      `the direction of line ${Math.min(top.line, other.line)} comes again with another gain. If the file holds several patterns, add a column that tells them apart.`,
    );
  }
}

/**
 * Columns with the same heading are repeated readings if they agree. Otherwise they are a matrix with no second angle,
 * which is refused.
 */
function sameHeadingWarnings(path: string, traces: readonly Trace[], byTrace: readonly Sample[][]): string[] {
  const { column, rows, angles } = itemAt(traces, 0);
  const alike = byTrace.filter((samples, index) => {
    const other = itemAt(traces, index);
    return (
      samples.length > 0 &&
      other.column.title === column.title &&
      other.rows === rows &&
      other.angles === angles
    );
  });
  if (alike.length < 2) return [];
  const peaksDb = alike.map((samples) => strongest(samples).gainDb);
  const problem = `${alike.length} columns headed \`${column.title}\``;
  const advice = `If they are a matrix, head each with its angle, as in Theta=5. --columns gain=${column.index + 1} reads one.`;
  if (quantile(peaksDb, 1) - quantile(peaksDb, 0) > REPEAT_TOLERANCE_DB)
    throw badFile(path, `has ${problem}, which differ. ${advice}`);
  return [`The ${problem} are averaged. ${advice}`];
}

function formatOf({ table }: PatternTable, { traces }: Candidate): string {
  const titles = table.columns.map(({ title }) => title).join(' ');
  if (/\[deg\.\]/.test(titles)) return 'CST far field';
  if (!/(Gain|Dir|rE)(Total|Theta|Phi|[LR]HCP)|dB\(/.test(titles)) return 'table of angles and gains';
  return `HFSS, ${traces.some(({ column }) => Object.keys(column.fixedDeg).length > 0) ? 'a column for each cut' : 'a row for each direction'}`;
}

/** HFSS, CST and chamber files are all tables of angles and levels, and differ only in their headings. */
export function readTablePattern(source: TextSource, options: PatternOptions): Pattern {
  const { path } = source;
  const file = new PatternTable(source, options);
  const chosen = choose(path, file.candidates(), options.pick);
  const columns = file.describe(chosen);
  const [first] = chosen.traces;
  const byTrace = chosen.traces.map((trace) => samplesOf(file, trace));
  const values = byTrace.flat();
  if (!first || values.length < MIN_POINTS)
    throw badFile(path, `has fewer than ${MIN_POINTS} directions with a gain.`);
  for (const samples of byTrace) checkRepeats(path, samples);

  const notes: string[] = [];
  const gapCount = sum(chosen.traces.map(({ rows }) => rows.length)) - values.length;
  if (gapCount > 0) notes.push(`Entries skipped for a missing or infinite angle or gain: ${gapCount}.`);
  if (file.assumesRadians)
    notes.push('The angles name no unit and are too small for degrees, so they are read as radians.');
  if (/e.?plane/i.test(chosen.traces.map(({ column }) => column.title).join())) {
    notes.push('The E-plane is taken as vertical, as it is for vertical polarisation.');
  }
  if (first.column.rank >= ONE_POLARISATION_RANK)
    notes.push(`\`${first.column.label}\` is one polarisation, not the total.`);
  if (first.column.parts?.every(({ index }) => index !== first.column.index))
    notes.push(`\`${first.column.label}\` is all zeros, so its polarisations are added instead.`);
  const { samples, quantity, units } = inDecibels(path, first.column, values, notes);
  const warnings = sameHeadingWarnings(path, chosen.traces, byTrace);
  const shape = usesThetaAndPhi(file, first)
    ? fromThetaPhi(samples, options, notes)
    : fromAzimuthElevation(samples, notes);
  if (!shape.radiation) {
    throw badFile(
      path,
      'has directions that form neither a grid nor a horizontal or vertical cut. Check forward and up.',
    );
  }
  const format = formatOf(file, chosen);
  return {
    ...shape,
    radiation: shape.radiation,
    format,
    isSimulated: /^(CST|HFSS)/.test(format) || /\bsimulated\b/i.test(file.table.preamble.join()),
    quantity,
    frequencyGhz: frequencyInGhz(chosen.settings[FREQUENCY] ?? file.table.preamble.join('\n')),
    units: `${units}; angles in ${file.usesRadians ? 'radians' : 'degrees'}`,
    columns,
    notes: [...new Set(notes)],
    warnings,
  };
}
