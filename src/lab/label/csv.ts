import { closeSync, openSync, statSync, writeFileSync } from 'node:fs';
import { codeOf, messageOf } from '../../common/errors.js';
import { asPlainText } from '../../formats/csv-writer.js';
import { cannotWrite, refuseToOverwrite } from '../../formats/same-file.js';
import type { TableShape } from '../../formats/table/header.js';
import type { TableOptions } from '../../formats/table/stated-columns.js';
import { Table } from '../../formats/table/table.js';
import { badFile, type TextSource, withTextSource } from '../../formats/table/text-source.js';
import { TimeColumn, type TimeOptions } from '../../formats/tracks/time-column.js';
import { hasTimeHeading } from '../../formats/tracks/time-headings.js';
import type { ChainHistory } from './chain-history.js';
import { emptyTally, noTimeError, type Recording, type Tally, WHOLE_SECONDS_NOTE } from './recording.js';
import { TableCopy } from './table-copy.js';
import type { TimeSpan } from './chain-timeline.js';

export type CsvOptions = TableOptions & TimeOptions;

const SHAPE: TableShape = {
  isHeader: hasTimeHeading,
  needs: 'a column of times (`time`, `timeMs` or `timestamp`)',
  names: ['time', 'date'],
  suggestions: { time: /time|date|utc|_at$/i },
};
const HEADINGS = ['horn', 'chain', 'chainState'];
/** A smaller time counts from the start of the recording or of the day, and not from 1970. */
const FIRST_DATE_MS = Date.UTC(2000, 0, 1);

function openTable(source: TextSource, options: CsvOptions): Table {
  try {
    return new Table(source, SHAPE, options);
  } catch (error) {
    throw codeOf(error) === 'bad_file' ? noTimeError(messageOf(error)) : error;
  }
}

/** The added headings get a number if the table already has columns with those names. */
function unusedHeadings({ columns }: Table): string[] {
  const titles = new Set(columns.map(({ title }) => title.toLowerCase()));
  for (let count = 1; ; count++) {
    const headings = HEADINGS.map((heading) => (count > 1 ? `${heading}${count}` : heading));
    if (!headings.some((heading) => titles.has(heading.toLowerCase()))) return headings;
  }
}

/** A table with a time in each row. It is streamed twice: first to find its time span, and then to copy it. */
export class CsvRecording implements Recording {
  readonly unit = 'row';
  readonly notes: string[] = [];
  readonly span: TimeSpan;

  constructor(
    private readonly path: string,
    private readonly options: CsvOptions,
  ) {
    let [fromTimeMs, toTimeMs, hasFractions] = [Infinity, -Infinity, false];
    this.read((source) => {
      if (!statSync(path).isFile())
        throw badFile(path, 'is read twice, so it cannot be a pipe. Save it first.');
      const table = openTable(source, options);
      const times = new TimeColumn(table, options, this.notes);
      this.notes.unshift(`Columns: ${table.uses.describe()}`);
      for (const row of table.rows()) {
        const timeMs = times.readIndependently(row);
        if (Number.isNaN(timeMs)) continue;
        [fromTimeMs, toTimeMs] = [Math.min(fromTimeMs, timeMs), Math.max(toTimeMs, timeMs)];
        hasFractions ||= timeMs % 1000 !== 0;
      }
    });
    if (toTimeMs === -Infinity) throw noTimeError(`${path} has no row with a time.`);
    if (toTimeMs < FIRST_DATE_MS)
      throw noTimeError(
        `${path} runs from ${fromTimeMs / 1000} s to ${toTimeMs / 1000} s, with no date. It needs dates or Unix times.`,
      );
    if (!hasFractions) this.notes.push(WHOLE_SECONDS_NOTE);
    this.span = { fromTimeMs, toTimeMs };
  }

  writeLabelled(outPath: string, history: ChainHistory): Tally {
    refuseToOverwrite(outPath);
    const writing = <Result>(work: () => Result): Result => {
      try {
        return work();
      } catch (error) {
        throw cannotWrite(outPath, error);
      }
    };
    const descriptor = writing(() => openSync(outPath, 'w'));
    try {
      return this.copy(history, (text) => writing(() => writeFileSync(descriptor, text)));
    } finally {
      closeSync(descriptor);
    }
  }

  private read(use: (source: TextSource) => void): void {
    withTextSource(this.path, Infinity, use, this.options.sheet);
  }

  private copy({ timeline, chain }: ChainHistory, write: (text: string) => void): Tally {
    const tally = emptyTally();
    this.read((source) =>
      this.read((original) => {
        const table = openTable(source, this.options);
        const times = new TimeColumn(table, this.options, []);
        const copy = new TableCopy(original, table, write);
        copy.extendHeader(unusedHeadings(table));
        for (const row of table.rows()) {
          const { state = 'unknown', horn } = timeline.at(times.readIndependently(row)) ?? {};
          tally[state]++;
          copy.extendRow(row, [asPlainText(horn ?? ''), String(chain), state]);
        }
        copy.finish();
      }),
    );
    return tally;
  }
}
