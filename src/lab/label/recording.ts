import { LensbeamError } from '../../common/errors.js';
import type { ChainHistory } from './chain-history.js';
import type { KnownSpan, TimeSpan } from './chain-timeline.js';

/** How many samples or rows are in each state. */
export type Tally = Record<KnownSpan['state'] | 'unknown', number>;

export const emptyTally = (): Tally => ({ connected: 0, off: 0, scheduled: 0, unknown: 0 });

/** A user's recording, of which only the times are read. */
export interface Recording {
  readonly span: TimeSpan;
  readonly unit: 'sample' | 'row';
  /** Notes to show to the user. `writeLabelled` may add more. */
  readonly notes: readonly string[];
  writeLabelled(outPath: string, history: ChainHistory): Tally;
}

/** `label` catches this error and adds the history's time span to the message. */
export const noTimeError = (message: string): LensbeamError => new LensbeamError('no_time', message);

export const WHOLE_SECONDS_NOTE =
  'Its times are whole seconds. If they were truncated, labels may be wrong unless you give --margin-ms 1000.';
