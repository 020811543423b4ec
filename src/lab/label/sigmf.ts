import { existsSync, realpathSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { z } from 'zod';
import { messageOf, reasonOf } from '../../common/errors.js';
import { sum } from '../../common/numbers.js';
import { check, describeIssue } from '../../common/validation.js';
import { noteInput } from '../../formats/same-file.js';
import { parseTime } from '../../formats/table/dates.js';
import { badFile } from '../../formats/table/text-source.js';
import { cannotRead, MEBIBYTE, readTextFile, writeOutputFile } from '../../formats/text-file.js';
import type { ChainHistory } from './chain-history.js';
import { emptyTally, noTimeError, type Recording, type Tally, WHOLE_SECONDS_NOTE } from './recording.js';
import type { KnownSpan, TimeSpan } from './chain-timeline.js';

const [META, DATA] = ['.sigmf-meta', '.sigmf-data'];
const MAX_BYTES = 128 * MEBIBYTE;
const GENERATOR = 'lensbeam label';
const DATATYPE = /^([cr])[fiu](8|16|32|64)(_[lb]e)?$/;
const LABELS = { connected: undefined, off: 'off', scheduled: 'schedule' };

const count = z.int().min(0);
const metaSchema = z.object({
  global: z.object({
    'core:datatype': z.string().regex(DATATYPE, 'must be a SigMF type, such as cf32_le.'),
    'core:sample_rate': z.number().positive().optional(),
    'core:num_channels': z.int().min(1).default(1),
    'core:offset': count.default(0),
    'core:trailing_bytes': count.default(0),
    'core:dataset': z.string().optional(),
  }),
  captures: z
    .array(
      z.object({
        'core:sample_start': count.default(0),
        'core:datetime': z.string().optional(),
        'core:global_index': count.optional().catch(undefined),
        'core:header_bytes': count.default(0),
      }),
    )
    .default([]),
  annotations: z.array(z.object({ 'core:sample_start': count })).default([]),
});

type Meta = z.output<typeof metaSchema>;
type Annotation = Meta['annotations'][number] & Record<string, unknown>;

/** A run of samples with no break in time. Its span is NaN if it has no time. */
interface Capture extends TimeSpan {
  readonly start: number;
  readonly count: number;
}

// SigMF's integers have 64 bits, and JavaScript's have 53. Longer ones pass through as marked strings.
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const withLongNumbersMarked = (json: string): string =>
  json.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"\\u0000long ${token}"` : token,
  );
const withLongNumbersRestored = (json: string): string => json.replace(/"\\u0000long (-?\d+)"/g, '$1');

/** The metadata's path, if `path` names a SigMF recording by either of its files or by their common stem. */
export function sigmfMetaPath(path: string): string | undefined {
  if (path.endsWith('.sigmf'))
    throw badFile(path, 'is a SigMF archive. Unpack it with tar, and label its .sigmf-meta file.');
  if (path.endsWith(DATA)) return path.slice(0, -DATA.length) + META;
  if (path.endsWith(META)) return path;
  return !existsSync(path) && existsSync(path + META) ? path + META : undefined;
}

const dataPathOf = (metaPath: string, { global }: Meta): string =>
  global['core:dataset'] === undefined
    ? metaPath.slice(0, -META.length) + DATA
    : join(dirname(metaPath), global['core:dataset']);

function sampleCountOf(dataPath: string, { global, captures }: Meta): number {
  const [, kind, bits] = DATATYPE.exec(global['core:datatype']) ?? [];
  const sampleBytes = (kind === 'c' ? 2 : 1) * (Number(bits) / 8) * global['core:num_channels'];
  const otherBytes =
    global['core:trailing_bytes'] + sum(captures.map((capture) => capture['core:header_bytes']));
  noteInput(dataPath);
  try {
    return Math.max(0, Math.floor((statSync(dataPath).size - otherBytes) / sampleBytes));
  } catch (error) {
    throw cannotRead(`${dataPath}, whose size gives the recording's length`, error);
  }
}

function capturesOf(path: string, meta: Meta, sampleCount: number, samplesPerMs: number): Capture[] {
  const sorted = meta.captures.toSorted((a, b) => a['core:sample_start'] - b['core:sample_start']);
  const offset = meta.global['core:offset'];
  // Indexes should count from `core:offset`, but some recorders count from the start of the file all the same.
  const end = sampleCount + ((sorted[0]?.['core:sample_start'] ?? 0) >= offset ? offset : 0);
  let zeroTimeMs = NaN;
  return sorted.flatMap((capture, index) => {
    const { 'core:sample_start': start, 'core:datetime': text, 'core:global_index': streamIndex } = capture;
    const stated = text === undefined ? undefined : parseTime(text);
    if (text !== undefined && !stated?.hasDate)
      throw badFile(path, `has a core:datetime that is no date and time: "${text}".`);
    // With neither a time nor an index in the stream, the length of the recorder's pause is unknown.
    const fromTimeMs = stated?.timeMs ?? zeroTimeMs + (streamIndex ?? NaN) / samplesPerMs;
    if (stated) zeroTimeMs = fromTimeMs - (streamIndex ?? start) / samplesPerMs;
    const count = Math.min(end, sorted[index + 1]?.['core:sample_start'] ?? end) - start;
    return count > 0 ? { start, count, fromTimeMs, toTimeMs: fromTimeMs + (count - 1) / samplesPerMs } : [];
  });
}

/** A SigMF recording. Its metadata is copied with annotations added. Of the data file, only the size is read. */
export class SigmfRecording implements Recording {
  readonly unit = 'sample';
  readonly notes: string[] = [];
  readonly span: TimeSpan;
  private readonly original: { annotations?: Annotation[] };
  private readonly meta: Meta;
  private readonly captures: Capture[];
  private readonly sampleCount: number;
  private readonly samplesPerMs: number;

  constructor(private readonly path: string) {
    const text = readTextFile(path, MAX_BYTES);
    try {
      this.original = JSON.parse(withLongNumbersMarked(text)) as object;
    } catch (error) {
      throw badFile(path, `is not JSON: ${messageOf(error)}.`);
    }
    const checked = check(metaSchema, this.original);
    if (checked.issues)
      throw badFile(
        path,
        `is not SigMF. ${checked.issues
          .slice(0, 3)
          .map((issue) => describeIssue(issue, 'It'))
          .join(' ')}`,
      );
    this.meta = checked.value;
    this.sampleCount = sampleCountOf(dataPathOf(path, this.meta), this.meta);
    if (this.sampleCount === 0) throw badFile(dataPathOf(path, this.meta), 'holds no samples.');
    this.samplesPerMs = (this.meta.global['core:sample_rate'] ?? NaN) / 1000;
    if (!this.samplesPerMs)
      throw noTimeError(`${path} has no core:sample_rate, so its samples have no times.`);
    const all = capturesOf(path, this.meta, this.sampleCount, this.samplesPerMs);
    this.captures = all.filter(({ fromTimeMs }) => Number.isFinite(fromTimeMs));
    if (this.captures.length === 0)
      throw noTimeError(
        `${path} lasts ${this.sampleCount / this.samplesPerMs / 1000} s, but no capture has a core:datetime.`,
      );
    if (this.captures.length < all.length)
      this.notes.push(
        `Captures left unlabelled for lack of a core:datetime: ${all.length - this.captures.length}.`,
      );
    if (!this.meta.captures.some((capture) => capture['core:datetime']?.includes('.')))
      this.notes.push(WHOLE_SECONDS_NOTE);
    this.span = {
      fromTimeMs: this.captures.reduce((first, { fromTimeMs }) => Math.min(first, fromTimeMs), Infinity),
      toTimeMs: this.captures.reduce((last, { toTimeMs }) => Math.max(last, toTimeMs), -Infinity),
    };
  }

  writeLabelled(outPath: string, history: ChainHistory): Tally {
    const tally = emptyTally();
    const comment = `Switch ${history.switch}, chain ${history.chain}`;
    const added = this.captures.flatMap((capture) =>
      this.knownPartsOf(capture, history).map(({ start, count, state, horn }): Annotation => {
        tally[state] += count;
        return {
          'core:sample_start': start,
          'core:sample_count': count,
          'core:label': LABELS[state] ?? horn,
          'core:comment': comment,
          'core:generator': GENERATOR,
        };
      }),
    );
    // Labelling again replaces the earlier labels for this chain.
    const kept = (this.original.annotations ?? []).filter(
      (each) => each['core:generator'] !== GENERATOR || each['core:comment'] !== comment,
    );
    const annotations = [...kept, ...added].sort((a, b) => a['core:sample_start'] - b['core:sample_start']);
    writeOutputFile(
      outPath,
      `${withLongNumbersRestored(JSON.stringify({ ...this.original, annotations }, null, 2))}\n`,
    );
    if (outPath.endsWith(META)) this.linkSamples(dataPathOf(outPath, this.meta));
    return { ...tally, unknown: this.sampleCount - sum(Object.values(tally)) };
  }

  private knownPartsOf(capture: Capture, { timeline, clockSteps }: ChainHistory): (KnownSpan & Capture)[] {
    // A sample's time is counted from its capture's start, so it can't follow a step of the clock.
    if (
      clockSteps.some((step) => step.fromTimeMs <= capture.toTimeMs && step.toTimeMs >= capture.fromTimeMs)
    ) {
      this.notes.push(
        `The capture at sample ${capture.start} overlaps a clock step larger than --margin-ms, and is left unlabelled.`,
      );
      return [];
    }
    const indexAt = (timeMs: number): number => (timeMs - capture.fromTimeMs) * this.samplesPerMs;
    return timeline.during(capture).flatMap((span) => {
      const first = Math.max(0, Math.ceil(indexAt(span.fromTimeMs)));
      const last = Math.min(capture.count - 1, Math.floor(indexAt(span.toTimeMs)));
      return last < first ? [] : { ...span, start: capture.start + first, count: last - first + 1 };
    });
  }

  /** SigMF finds the data file by the metadata's name, so the copy needs a link under its own name. */
  private linkSamples(linkPath: string): void {
    const dataPath = realpathSync(dataPathOf(this.path, this.meta));
    try {
      if (existsSync(linkPath) && realpathSync(linkPath) === dataPath) return;
      symlinkSync(relative(realpathSync(dirname(linkPath)), dataPath), linkPath);
    } catch (error) {
      this.notes.push(
        `The labels are for ${dataPath}, which could not be linked as ${linkPath}: ${reasonOf(error)}.`,
      );
    }
  }
}
