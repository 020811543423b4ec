import { LensbeamError } from '../../common/errors.js';
import type { ChainHistory } from './chain-history.js';
import type { KnownSpan, TimeSpan } from './timeline.js';

/** How many samples or rows are in each state. */
export type Tally = Record<KnownSpan['state'] | 'unknown', number>;

export const emptyTally = (): Tally => ({ connected: 0, off: 0, scheduled: 0, unknown: 0 });

/** A user's recording, of which only the times are read. */
export interface Recording {
  readonly span: TimeSpan;
  readonly unit: 'sample' | 'row';
  /** What its user should know. Writing may add to it. */
  readonly notes: readonly string[];
  writeLabelled(outPath: string, history: ChainHistory): Tally;
}

/** Whoever catches it adds the history's span. */
export const noTime = (message: string): LensbeamError => new LensbeamError('no_time', message);

export const WHOLE_SECONDS =
  'Its times are whole seconds. If they were cut short, labels may be wrong unless you give --margin-ms 1000.';
