// This runs as a child process, because the workbook library is asynchronous and site files are read synchronously.
// That also bounds its memory. It reads a zip file from standard input, and prints `Unzipped` as JSON.
import { buffer } from 'node:stream/consumers';
import { stringify } from 'csv-stringify/sync';
import { type UnzipFileInfo, unzipSync } from 'fflate';
import readWorkbook from 'read-excel-file/universal';
import { messageOf } from '../../common/errors.js';
import { sum } from '../../common/numbers.js';
import { decodeText } from '../decode-text.js';
import { MEBIBYTE } from '../text-file.js';
import type { Unzipped } from './zip-file.js';

const MAX_UNPACKED_BYTES = 128 * MEBIBYTE;
const MAX_CELLS = 20_000_000;
/** A time with no date falls on the first day of a workbook's calendar, which is in 1899 or 1904. */
const FIRST_REAL_YEAR = 1905;

function textOf(cell: unknown): string {
  if (typeof cell === 'number' || typeof cell === 'boolean') return String(cell);
  if (!(cell instanceof Date)) return typeof cell === 'string' ? cell.replace(/\s+/g, ' ') : '';
  // The library rounds down, so 10:00:00 may come a millisecond early.
  const time = new Date(cell.getTime() + Number(cell.getUTCMilliseconds() % 10 === 9));
  if (Number.isNaN(time.getTime())) return '#NUM!';
  const [day = '', clock = ''] = time.toISOString().split(/[TZ]/);
  if (time.getUTCFullYear() < FIRST_REAL_YEAR) return clock;
  return clock === '00:00:00.000' ? day : `${day} ${clock}`;
}

/** The library pads a sheet to a rectangle from A1, so one stray value far away would cost gigabytes. */
function extentOf(xml: Uint8Array): { corner: string; cellCount: number } {
  let [lastColumn, columnCount, rowCount] = ['', 0, 0];
  for (const [tag] of new TextDecoder().decode(xml).matchAll(/<(?:\w+:)?c\s[^<>]*[^<>/]>/g)) {
    const [, column = '', row = 0] = /\sr\s*=\s*["']([A-Z]{1,9})(\d{1,12})/.exec(tag) ?? [];
    const number = [...column].reduce((total, letter) => total * 26 + parseInt(letter, 36) - 9, 0);
    if (number > columnCount) [lastColumn, columnCount] = [column, number];
    rowCount = Math.max(rowCount, Number(row));
  }
  return { corner: `${lastColumn}${rowCount}`, cellCount: columnCount * rowCount };
}

async function unzipped(bytes: Buffer): Promise<Unzipped> {
  const entries: UnzipFileInfo[] = [];
  unzipSync(bytes, { filter: (entry) => entries.push(entry) < 0 });
  if (sum(entries.map(({ originalSize }) => originalSize)) > MAX_UNPACKED_BYTES)
    return { problem: `unpacks to more than the limit of ${MAX_UNPACKED_BYTES / MEBIBYTE} MiB.` };
  const named = (pattern: RegExp): string | undefined => entries.find(({ name }) => pattern.test(name))?.name;
  if (named(/^xl\/workbook\.xml$/)) {
    const extents = Object.values(unzipSync(bytes, { filter: ({ name }) => name.endsWith('.xml') }))
      .map(extentOf)
      .sort((a, b) => b.cellCount - a.cellCount);
    if (sum(extents.map(({ cellCount }) => cellCount)) > MAX_CELLS) {
      return {
        problem: `has a sheet that reaches ${extents[0]?.corner}, and spans more than the limit of ${MAX_CELLS} cells. Delete any stray cells, or save the sheet as CSV.`,
      };
    }
    const sheets = await readWorkbook(bytes);
    return {
      parts: sheets.map(({ sheet, data }) => ({
        sheet,
        text: stringify(
          data.map((row) => row.map(textOf)),
          { delimiter: '\t' },
        ),
      })),
    };
  }
  const kml = named(/^[^/]*\.kml$/i) ?? named(/\.kml$/i);
  if (kml) {
    const files = Object.values(unzipSync(bytes, { filter: ({ name }) => name === kml }));
    return { parts: [{ text: [...decodeText(files.map((file) => Buffer.from(file)).values())].join('') }] };
  }
  if (named(/^(content\.xml|xl\/workbook\.bin)$/))
    return { problem: 'is an .ods or .xlsb workbook, which is not read. Save it as .xlsx or CSV.' };
  return { problem: 'is a zip file. Unpack it first.' };
}

const result = await unzipped(await buffer(process.stdin)).catch((error: unknown) => ({
  problem: `is a damaged zip file or workbook (${messageOf(error).slice(0, 200)}). Try to save the sheet as CSV.`,
}));
process.stdout.write(JSON.stringify(result));
