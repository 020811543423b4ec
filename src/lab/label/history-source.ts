import { LensbeamError } from '../../common/errors.js';
import type { LensbeamClient } from '../../contract/client.js';
import type {
  EventsPage,
  EventsQuery,
  HistorySummary,
  IntervalsPage,
  IntervalsQuery,
} from '../../contract/history.js';
import { noteInput } from '../../formats/same-file.js';
import { DatabaseFile } from '../../storage/history/database-file.js';
import { failureOf } from '../../storage/history/failures.js';
import { Reader } from '../../storage/history/reader.js';

/** A history, read from a running controller or from a data folder. */
export interface HistorySource {
  events(query: EventsQuery): Promise<EventsPage>;
  intervals(query: IntervalsQuery): Promise<IntervalsPage>;
  summary(): Promise<HistorySummary>;
}

export function remoteHistory(client: LensbeamClient): HistorySource {
  const get = <Page>(path: string, query: object = {}): Promise<Page> => {
    const given = Object.entries(query).filter(([, value]) => value !== undefined);
    const search = new URLSearchParams(given.map(([key, value]): [string, string] => [key, String(value)]));
    return client.request('GET', `history${path}?${search.toString()}`);
  };
  return {
    events: (query) => get('', query),
    intervals: (query) => get('/intervals', query),
    summary: () => get('/summary'),
  };
}

/** This only reads, so a running controller may be using the folder. */
export function storedHistory(folder: string): HistorySource {
  const file = new DatabaseFile(folder);
  noteInput(file.path);
  let reader: Reader | undefined;
  const read = <Page>(query: (opened: Reader) => Page): Promise<Page> => {
    const refuse = (reason: string): Promise<never> =>
      Promise.reject(new LensbeamError('cannot_read', `Cannot read the history in ${folder}: ${reason}.`));
    try {
      const connection = reader ? undefined : file.openToRead();
      reader ??= connection && new Reader(connection);
      return reader ? Promise.resolve(query(reader)) : refuse('there is none');
    } catch (error) {
      return refuse(failureOf(error).reason);
    }
  };
  return {
    events: (query) => read((opened) => opened.events(query)),
    intervals: (query) => read((opened) => opened.intervals(query)),
    summary: () => read((opened) => opened.summary()),
  };
}
