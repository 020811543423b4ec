import type { EventsQuery, HistoryEvent, IntervalsQuery, WalkLogQuery } from '../../contract/history.js';
import { isProblem } from '../../contract/problem.js';
import { type CsvCell, toCsv } from '../../formats/csv-writer.js';
import type { Site } from '../../site/site.js';
import type { HistoryReader } from './history.js';
import { WalkLog } from './walk-log.js';

const PAGE_ROWS = 1000;

const INTERVAL_COLUMNS = [
  'switch',
  'chain',
  'horn',
  'fromTimeMs',
  'toTimeMs',
  'port',
  'confirmedBy',
] as const;
const EVENT_COLUMNS = [
  'timeMs',
  'kind',
  'switch',
  'chain',
  'horn',
  'user',
  'state',
  'cause',
  'code',
  'detail',
];

/** Reads one page at a time, so that an export of any length uses little memory. */
async function* pagesOf<Page extends { nextCursor: string | null }>(
  read: (paging: { limit: number; cursor: string | undefined }) => Promise<Page>,
): AsyncGenerator<Page> {
  let cursor: string | undefined;
  do {
    const page = await read({ limit: PAGE_ROWS, cursor });
    yield page;
    cursor = page.nextCursor ?? undefined;
  } while (cursor);
}

function eventRow(event: HistoryEvent): CsvCell[] {
  const answer = event.kind === 'report' && {
    ...event.answer,
    ...(isProblem(event.answer) && { user: event.report?.user }),
  };
  const fields: Record<string, unknown> = { ...event, ...answer };
  return [...EVENT_COLUMNS.map((column) => fields[column] as CsvCell), JSON.stringify(event)];
}

export async function* eventsCsv(history: HistoryReader, query: EventsQuery): AsyncGenerator<string> {
  yield toCsv([[...EVENT_COLUMNS, 'json']]);
  for await (const { events } of pagesOf((paging) => history.query('events', { ...query, ...paging }))) {
    yield toCsv(events.map(eventRow));
  }
}

export async function* intervalsCsv(history: HistoryReader, query: IntervalsQuery): AsyncGenerator<string> {
  yield toCsv([INTERVAL_COLUMNS]);
  for await (const { intervals } of pagesOf((paging) =>
    history.query('intervals', { ...query, ...paging }),
  )) {
    yield toCsv(intervals.map((interval) => INTERVAL_COLUMNS.map((column) => interval[column])));
  }
}

export async function* walkLogCsv(
  history: HistoryReader,
  site: Site,
  { user, ...range }: WalkLogQuery,
): AsyncGenerator<string> {
  const log = new WalkLog(site, user);
  yield toCsv([log.header()]);
  for await (const { events } of pagesOf((paging) =>
    history.query('events', { ...range, ...paging, kind: ['report'] }),
  )) {
    yield toCsv(events.flatMap((event) => log.take(event)));
  }
  yield toCsv(log.lastRows());
}
