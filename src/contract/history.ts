import { z } from 'zod';
import { confirmedBySchema } from './answer.js';
import type { Reply, StationEvent } from './events.js';
import { LIMITS } from './limits.js';
import type { Report } from './report.js';
import type { BeamView } from './site-view.js';
import { alarmSchema } from './state.js';

/** The controller started or stopped. A start with no stop before it follows a crash. */
export interface RunEvent {
  readonly kind: 'start' | 'stop';
  readonly timeMs: number;
  /** A start event has lensbeam's version and the beam table in use. Older histories have neither. */
  readonly version?: string;
  readonly beams?: BeamView[];
}

/** The machine's clock was set. Times before and after this are on different scales. */
export interface ClockEvent {
  readonly kind: 'clock';
  readonly timeMs: number;
  readonly stepMs: number;
}

/** Recorded only with `history.reports`. `report` is null if it was refused as bad input. */
export interface ReportEvent {
  readonly kind: 'report';
  readonly timeMs: number;
  readonly report: Report | null;
  readonly answer: Reply;
}

export type HistoryEvent = StationEvent | RunEvent | ClockEvent | ReportEvent;

const KINDS = [
  'route',
  'unknown',
  'alarm',
  'link',
  'operator',
  'schedule',
  'start',
  'stop',
  'clock',
  'report',
] as const;

/** Query values arrive as text. Text that is not a number is left as it is, so that validation rejects it. */
const asNumber = (text: unknown): unknown =>
  typeof text === 'string' && text.trim() !== '' && Number.isFinite(Number(text)) ? Number(text) : text;

const timeMs = z.preprocess(asNumber, z.number());

const timeRange = {
  fromTimeMs: timeMs.default(-Number.MAX_SAFE_INTEGER).describe('Unix time; by default the beginning'),
  toTimeMs: timeMs.default(Number.MAX_SAFE_INTEGER).describe('Unix time, included; by default the end'),
};

const isInOrder = z.refine<{ fromTimeMs: number; toTimeMs: number }>(
  ({ fromTimeMs, toTimeMs }) => fromTimeMs <= toTimeMs,
  { path: ['toTimeMs'], error: 'must not be before `fromTimeMs`.' },
);

const paging = {
  limit: z.preprocess(asNumber, z.int().min(1).max(LIMITS.historyPageRows)).default(1000),
  cursor: z.string().max(1000).optional().describe("The previous page's nextCursor"),
  format: z.enum(['json', 'csv']).optional().describe('CSV holds the whole range, with no pages'),
};

export const eventsQuerySchema = z
  .strictObject({
    ...timeRange,
    kind: z
      .preprocess((kinds) => (typeof kinds === 'string' ? kinds.split(',') : kinds), z.array(z.enum(KINDS)))
      .optional()
      .describe('One kind, or several with commas'),
    ...paging,
  })
  .check(isInOrder);

export const intervalsQuerySchema = z.strictObject({ ...timeRange, ...paging }).check(isInOrder);

export const momentQuerySchema = z.strictObject({ timeMs });

export const walkLogQuerySchema = z
  .strictObject({ ...timeRange, user: z.string().optional() })
  .check(isInOrder);

const intervalSchema = z.object({
  switch: z.string(),
  chain: z.int(),
  horn: z.string().nullable().describe('Null means known to be off'),
  port: z.int(),
  confirmedBy: confirmedBySchema,
  fromTimeMs: z.number().describe('The first confirmation'),
  toTimeMs: z.number().describe('The last moment at which the route was known to hold'),
});

const nextCursor = z.string().nullable().describe('Null on the last page');

export const eventsPageSchema = z.object({
  events: z.array(z.looseObject({ timeMs: z.number(), kind: z.string() })),
  nextCursor,
});

export const intervalsPageSchema = z.object({ intervals: z.array(intervalSchema), nextCursor });

export const momentSchema = z.object({
  timeMs: z.number(),
  intervals: z
    .array(intervalSchema)
    .describe('The intervals that include this moment. A chain with none was unknown'),
  alarms: z.array(alarmSchema),
});

export const historySummarySchema = z.object({
  fromTimeMs: z.number().nullable().describe('The time of the oldest event'),
  toTimeMs: z.number().nullable().describe('The time of the newest event'),
  sizeBytes: z.int(),
  portCycles: z
    .array(z.object({ switch: z.string(), port: z.int(), count: z.int() }))
    .describe('Connections made to each port, over all runs'),
});

export type EventsQuery = z.output<typeof eventsQuerySchema>;
export type IntervalsQuery = z.output<typeof intervalsQuerySchema>;
export type WalkLogQuery = z.output<typeof walkLogQuerySchema>;
export type Interval = z.output<typeof intervalSchema>;
export type IntervalsPage = z.output<typeof intervalsPageSchema>;
export type Moment = z.output<typeof momentSchema>;
export type HistorySummary = z.output<typeof historySummarySchema>;

export interface EventsPage {
  readonly events: HistoryEvent[];
  readonly nextCursor: string | null;
}
