import { LensbeamError } from '../../common/errors.js';
import { hintFor } from '../../common/hints.js';
import { append } from '../../common/lists.js';
import type { ScheduleEvent } from '../../contract/events.js';
import type { ClockEvent, HistoryEvent } from '../../contract/history.js';
import { LIMITS } from '../../contract/limits.js';
import type { HistorySource } from './history-source.js';
import { type KnownSpan, type TimeSpan, ChainTimeline } from './chain-timeline.js';

export interface ChainChoice {
  readonly switch?: string | undefined;
  readonly chain?: number | undefined;
}

/** What the history records about one chain during a recording. */
export interface ChainHistory {
  readonly switch: string;
  readonly chain: number;
  readonly timeline: ChainTimeline;
  /** The times at which the controller's clock was stepped by more than the margin. */
  readonly clockSteps: readonly (TimeSpan & Pick<ClockEvent, 'stepMs'>)[];
  readonly notes: readonly string[];
}

type EndedSchedule = Extract<ScheduleEvent, { change: 'ended' }>;

const MAX_INTERVALS = 2_000_000;
/** The history notices a step of the clock at its next write. */
const STEP_NOTICED_WITHIN_MS = 250;
const ALL_TIME = { fromTimeMs: -Number.MAX_SAFE_INTEGER, toTimeMs: Number.MAX_SAFE_INTEGER };

export const isoTime = (timeMs: number): string => new Date(timeMs).toISOString();

const overlaps = (a: TimeSpan, b: TimeSpan): boolean =>
  a.fromTimeMs <= b.toTimeMs && b.fromTimeMs <= a.toTimeMs;

async function* pagesOf<Page extends { nextCursor: string | null }>(
  read: (cursor: string | undefined) => Promise<Page>,
): AsyncGenerator<Page> {
  let page: Page | undefined;
  do yield (page = await read(page?.nextCursor ?? undefined));
  while (page.nextCursor);
}

/** Reads the whole history, because an event that affects a recording may come long before or after it. */
async function* eventsOf<Kind extends HistoryEvent['kind']>(
  source: HistorySource,
  kind: Kind,
): AsyncGenerator<HistoryEvent & { kind: Kind }> {
  const query = { ...ALL_TIME, kind: [kind], limit: 500 };
  for await (const { events } of pagesOf((cursor) => source.events({ ...query, cursor })))
    yield* events as (HistoryEvent & { kind: Kind })[];
}

async function schedulesOf(
  source: HistorySource,
  span: TimeSpan,
): Promise<{ ended: EndedSchedule[]; unended: ScheduleEvent[] }> {
  const ended: EndedSchedule[] = [];
  const unended = new Map<string, ScheduleEvent>();
  for await (const event of eventsOf(source, 'schedule')) {
    if (event.change === 'ended' && overlaps(event, span)) ended.push(event);
    if (event.fromTimeMs > span.toTimeMs) continue;
    if (event.change === 'running') unended.set(event.switch, event);
    else unended.delete(event.switch);
  }
  return { ended, unended: [...unended.values()] };
}

/** The chains of each switch in the controller runs that overlap the recording, including any never confirmed. */
async function chainsOf(source: HistorySource, span: TimeSpan): Promise<Map<string, number[]>> {
  const chains = new Map<string, number[]>();
  for await (const event of eventsOf(source, 'start')) {
    if (event.timeMs > span.toTimeMs) break;
    if (event.timeMs <= span.fromTimeMs) chains.clear();
    for (const beam of event.beams ?? []) for (const chain of beam.chains) append(chains, beam.switch, chain);
  }
  return chains;
}

function chooseOne<Item extends string | number>(
  what: 'switch' | 'chain',
  given: Item | undefined,
  all: Iterable<Item>,
): Item {
  const items = [...new Set(all)];
  const chosen = given ?? (items.length === 1 ? items[0] : undefined);
  if (chosen !== undefined && items.includes(chosen)) return chosen;
  const problem =
    given === undefined
      ? `Say which ${what} was recorded, with --${what}.`
      : `The history has no ${what} ${given} at that time.`;
  throw new LensbeamError('bad_request', `${problem} ${hintFor(String(given ?? ''), items.map(String))}`);
}

/** Returns undefined if the history has nothing about any chain in that time. */
export async function readChainHistory(
  source: HistorySource,
  span: TimeSpan,
  choice: ChainChoice,
  marginMs: number,
): Promise<ChainHistory | undefined> {
  const chains = await chainsOf(source, span);
  const known: KnownSpan[] = [];
  let intervalCount = 0;
  const query = { ...span, limit: LIMITS.historyPageRows };
  for await (const { intervals } of pagesOf((cursor) => source.intervals({ ...query, cursor }))) {
    intervalCount += intervals.length;
    for (const { switch: id, chain, horn, port, fromTimeMs, toTimeMs } of intervals) {
      if (!chains.get(id)?.includes(chain)) append(chains, id, chain);
      // If several chains match, `chooseOne` throws below. A port without a horn is neither a beam nor off.
      const isChosen = id === (choice.switch ?? id) && chain === (choice.chain ?? chain);
      if (isChosen && (horn !== null || port === 0))
        known.push({ fromTimeMs, toTimeMs, horn, state: horn === null ? 'off' : 'connected' });
    }
    if (known.length > MAX_INTERVALS)
      throw new LensbeamError(
        'too_large',
        `The recording spans more than the limit of ${MAX_INTERVALS} intervals. Split it.`,
      );
  }
  const schedules = await schedulesOf(source, span);
  if (intervalCount + schedules.ended.length === 0) return undefined;
  const id = chooseOne('switch', choice.switch, chains.keys());
  const chain = chooseOne('chain', choice.chain, chains.get(id) ?? []);
  for (const { switch: switchId, fromTimeMs, toTimeMs } of schedules.ended)
    if (switchId === id) known.push({ fromTimeMs, toTimeMs, horn: null, state: 'scheduled' });
  const lastKnownMs = known.reduce((last, { toTimeMs }) => Math.max(last, toTimeMs), -Infinity);
  const notes = schedules.unended
    .filter((event) => event.switch === id && event.fromTimeMs >= lastKnownMs)
    .map(
      ({ fromTimeMs }) =>
        `The schedule that began at ${isoTime(fromTimeMs)} has no recorded end, so its time is unknown.`,
    );

  // After a step back, the same times occur twice. After a step forward, some times never occur.
  const steps: ChainHistory['clockSteps'][number][] = [];
  for await (const { timeMs, stepMs } of eventsOf(source, 'clock')) {
    const fromTimeMs = Math.min(timeMs, timeMs - stepMs) - STEP_NOTICED_WITHIN_MS;
    const step = { fromTimeMs, toTimeMs: Math.max(timeMs, timeMs - stepMs), stepMs };
    if (overlaps(step, span)) steps.push(step);
  }
  const clockSteps = steps.filter(({ stepMs }) => Math.abs(stepMs) > marginMs);
  for (const { toTimeMs, stepMs } of clockSteps) {
    notes.push(
      `The controller's clock was set by ${Math.round(stepMs)} ms near ${isoTime(toTimeMs)}. Unless the recorder's clock was set too, the two disagree before or after that time.`,
    );
  }
  return {
    switch: id,
    chain,
    timeline: new ChainTimeline(
      known,
      steps.filter(({ stepMs }) => stepMs < 0),
      marginMs,
    ),
    clockSteps,
    notes,
  };
}
