import type { MeterEntry } from '../../site/bench-schema.js';
import type { Bench } from '../bench/bench.js';
import { CheckFailure } from '../bench/check-failure.js';
import { lastLineOf, parseReading } from '../bench/instrument-reply.js';
import { LineInstrument } from './line-instrument.js';

export interface Meter {
  /** Throws if the meter can't be reached. */
  open(): Promise<void>;
  /** Reads the signal level in dB. A `CheckFailure` loses only this reading, and any other error ends the scan. */
  read(placeholders: { chain: number; port: number; angle: number }): Promise<number>;
  close(): Promise<void>;
}

const DECIBELS = ['dB', 'dBm', 'DB', 'DBM'];
/** No real reading is this far from 0 dB, but many meters print -200 or -999 to mean "no value". */
const NO_VALUE_DB = 200;

function parseLevelDb(line: string, source: string, isScpi: boolean): number {
  const levelDb = parseReading(line, source, DECIBELS, isScpi);
  if (Math.abs(levelDb) < NO_VALUE_DB) return levelDb;
  throw new CheckFailure(`${source} printed ${levelDb}, which is not a plausible level in dB.`);
}

export function createMeter(entry: MeterEntry, { clock, equipment }: Bench): Meter {
  if (entry.type === 'command') {
    return {
      open: () => Promise.resolve(),
      async read(placeholders) {
        await clock.pause(entry.settleMs);
        return parseLevelDb(
          lastLineOf(await equipment.run(entry.command, placeholders)),
          entry.command,
          false,
        );
      },
      close: () => Promise.resolve(),
    };
  }
  const line = new LineInstrument('meter', entry, clock);
  return {
    open: () => line.open(),
    async read() {
      await clock.pause(entry.settleMs);
      return parseLevelDb((await line.ask(entry.query)).join(), 'The meter', true);
    },
    close: () => line.close(),
  };
}
