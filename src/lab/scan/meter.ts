import type { MeterEntry } from '../../site/bench-schema.js';
import type { Bench } from '../bench/bench.js';
import { CheckFailure } from '../bench/check-failure.js';
import { lastLineOf, readingIn } from '../bench/instrument-reply.js';
import { LineInstrument } from './line-instrument.js';

export interface Meter {
  /** Throws if the meter is not there. */
  open(): Promise<void>;
  /** In dB. A `CheckFailure` means that there is no reading this time, and any other error that there will be none. */
  read(place: { chain: number; port: number; angle: number }): Promise<number>;
  close(): Promise<void>;
}

const DECIBELS = ['dB', 'dBm', 'DB', 'DBM'];
/** No meter reads this far from 0 dB, but many write -200 or -999 for "no value". */
const NO_VALUE_DB = 200;

function levelIn(line: string, source: string, isScpi: boolean): number {
  const levelDb = readingIn(line, source, DECIBELS, isScpi);
  if (Math.abs(levelDb) < NO_VALUE_DB) return levelDb;
  throw new CheckFailure(`${source} printed ${levelDb}, which is no level in dB.`);
}

export function meterOf(entry: MeterEntry, { clock, equipment }: Bench): Meter {
  if (entry.type === 'command') {
    return {
      open: () => Promise.resolve(),
      async read(place) {
        await clock.pause(entry.settleMs);
        return levelIn(lastLineOf(await equipment.run(entry.command, place)), entry.command, false);
      },
      close: () => Promise.resolve(),
    };
  }
  const line = new LineInstrument('meter', entry, clock);
  return {
    open: () => line.open(),
    async read() {
      await clock.pause(entry.settleMs);
      return levelIn((await line.ask(entry.query)).join(), 'The meter', true);
    },
    close: () => line.close(),
  };
}
