import type Database from 'libsql';
import { LensbeamError } from '../../common/errors.js';
import { parseJson } from '../../common/json.js';
import type {
  EventsPage,
  EventsQuery,
  HistoryEvent,
  HistorySummary,
  Interval,
  IntervalsPage,
  IntervalsQuery,
  Moment,
} from '../../contract/history.js';
import type { Alarm } from '../../contract/state.js';
import type { Connection } from './database-file.js';

const INTERVAL = 'i.switch, i.chain, i.horn, i.port, i.confirmedBy, i.fromTimeMs, i.toTimeMs';

const SQL = {
  events:
    'SELECT id, timeMs, json FROM events WHERE (timeMs, id) > (?, ?) AND timeMs <= ? ORDER BY timeMs, id LIMIT ?',
  eventsOfKind: `SELECT id, timeMs, json FROM events
    WHERE kind = ? AND (timeMs, id) > (?, ?) AND timeMs <= ? ORDER BY timeMs, id LIMIT ?`,
  intervals: `SELECT ${INTERVAL} FROM intervals i WHERE (fromTimeMs, switch, chain) > (?, ?, ?) AND fromTimeMs <= ?
    ORDER BY fromTimeMs, switch, chain LIMIT ?`,
  // This needs one index look-up for each chain and era, however long the history is.
  intervalsAt: `SELECT ${INTERVAL} FROM chain_eras c CROSS JOIN intervals i USING (switch, chain, eraTimeMs)
    WHERE i.toTimeMs >= ?1 AND (i.fromTimeMs, i.switch, i.chain) > (?2, ?3, ?4) AND i.fromTimeMs = (
      SELECT max(fromTimeMs) FROM intervals
      WHERE switch = c.switch AND chain = c.chain AND eraTimeMs = c.eraTimeMs AND fromTimeMs <= ?1)
    ORDER BY i.fromTimeMs, i.switch, i.chain`,
  alarmsAt: `SELECT json, max(fromTimeMs) FROM alarm_spans WHERE fromTimeMs <= ?1 AND toTimeMs >= ?1
    GROUP BY code, switch`,
  summary: `SELECT (SELECT min(timeMs) FROM events) AS fromTimeMs, (SELECT max(timeMs) FROM events) AS toTimeMs,
    page_count * page_size AS sizeBytes FROM pragma_page_count, pragma_page_size`,
  portCycles: 'SELECT switch, port, count FROM port_cycles',
};

interface EventRow {
  readonly id: number;
  readonly timeMs: number;
  readonly json: string;
}

/** This key sorts before every interval. */
const FIRST_KEY: readonly [number, string, number] = [-Number.MAX_VALUE, '', 0];

const toCursor = (key: unknown[]): string => Buffer.from(JSON.stringify(key)).toString('base64url');

/** Decodes a key with the same types as `like`. It is validated by hand, because zod would add 10 MB to this thread. */
function fromCursor<Key extends readonly (number | string)[]>(cursor: string, like: Key): Key {
  const key = parseJson(Buffer.from(cursor, 'base64url').toString());
  const hasSameTypes =
    Array.isArray(key) &&
    key.length === like.length &&
    key.every((part, index) => typeof part === typeof like[index]);
  if (hasSameTypes) return key as unknown as Key;
  throw new LensbeamError('bad_request', '`cursor` is not the nextCursor of a page of this route.');
}

/** Queries the history. Results come in pages, so that a read never delays writing for long. */
export class Reader {
  private readonly statements = new Map<string, Database.Statement>();

  constructor(private readonly connection: Connection) {}

  events({ fromTimeMs, toTimeMs, kind, limit, cursor }: EventsQuery): EventsPage {
    const bounds = [...(cursor ? fromCursor(cursor, [0, 0]) : [fromTimeMs, -1]), toTimeMs, limit + 1];
    const rows = kind
      ? [...new Set(kind)]
          .flatMap((one) => this.all<EventRow>('eventsOfKind', one, ...bounds))
          .sort((a, b) => a.timeMs - b.timeMs || a.id - b.id)
      : this.all<EventRow>('events', ...bounds);
    const last = rows.length > limit ? rows[limit - 1] : undefined;
    return {
      events: rows.slice(0, limit).map(({ json }) => JSON.parse(json) as HistoryEvent),
      nextCursor: last ? toCursor([last.timeMs, last.id]) : null,
    };
  }

  /** Returns the intervals that overlap the range, unclipped and in order of their start. */
  intervals({ fromTimeMs, toTimeMs, limit, cursor }: IntervalsQuery): IntervalsPage {
    const after = cursor ? fromCursor(cursor, FIRST_KEY) : FIRST_KEY;
    const begunBefore = this.all<Interval>('intervalsAt', fromTimeMs, ...after).filter(
      (one) => one.fromTimeMs < fromTimeMs,
    );
    const start = after[0] >= fromTimeMs ? after : [fromTimeMs, '', 0];
    const rows = [...begunBefore, ...this.all<Interval>('intervals', ...start, toTimeMs, limit + 1)];
    const last = rows.length > limit ? rows[limit - 1] : undefined;
    return {
      intervals: rows.slice(0, limit),
      nextCursor: last ? toCursor([last.fromTimeMs, last.switch, last.chain]) : null,
    };
  }

  moment(timeMs: number): Moment {
    const alarms = this.all<{ json: string }>('alarmsAt', timeMs).map(
      ({ json }) => JSON.parse(json) as Alarm,
    );
    const all = this.all<Interval>('intervalsAt', timeMs, ...FIRST_KEY);
    // After the clock is set back, some times occur twice. A chain with two intervals at such a time counts as unknown.
    const intervals = all.filter(
      (one) =>
        !all.some((other) => other !== one && other.switch === one.switch && other.chain === one.chain),
    );
    return { timeMs, intervals, alarms };
  }

  summary(): HistorySummary {
    const [totals] = this.all('summary') as [Omit<HistorySummary, 'portCycles'>];
    return { ...totals, portCycles: this.all('portCycles') };
  }

  private all<Row>(query: keyof typeof SQL, ...parameters: (string | number)[]): Row[] {
    const statement = this.statements.get(query) ?? this.connection.prepare(SQL[query]);
    this.statements.set(query, statement);
    return statement.all(parameters) as Row[];
  }
}
