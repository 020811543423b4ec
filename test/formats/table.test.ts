import { truncateSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { findColumn } from '../../src/formats/table/columns.js';
import { parseTime } from '../../src/formats/table/dates.js';
import { Table } from '../../src/formats/table/table.js';
import { withTextSource } from '../../src/formats/table/text-source.js';
import { scratchFile } from '../support/scratch.js';

function readPath(path: string) {
  return withTextSource(path, 1 << 22, (source) => {
    const table = new Table(source, {
      isHeader: (columns) => Boolean(findColumn(columns, /^range$/) && findColumn(columns, /^level$/)),
      needs: 'range and level',
    });
    const columns = [findColumn(table.columns, /^range$/), findColumn(table.columns, /^level$/)];
    return [...table.rows()].map((row) => columns.map((column) => table.number(row, column)));
  });
}

const read = (content: string | Buffer) => readPath(scratchFile('table.csv', content));

const CLEAN = 'range,level\n1234.5,-70.25\n8,-3\n';

describe('a table', () => {
  it.each(
    Object.entries({
      'plain CSV': CLEAN,
      'a byte-order mark': `\uFEFF${CLEAN}`,
      'UTF-16': Buffer.from(`\uFEFF${CLEAN}`, 'utf16le'),
      'big-endian UTF-16 with no mark': Buffer.from(CLEAN, 'utf16le').swap16(),
      'Windows-1252': Buffer.from('range (°),level\n1234.5°,-70.25\n8°,-3\n', 'latin1'),
      CRLF: CLEAN.replaceAll('\n', '\r\n'),
      'CR alone': CLEAN.replaceAll('\n', '\r'),
      'no last line end': CLEAN.trim(),
      'semicolons and decimal commas': 'range;level\n1234,5;-70,25\n8;-3\n',
      'thousands points': 'range;level\n1.234,5;-70,25\n8;-3\n',
      'thousands commas': 'range,level\n"1,234.5",-70.25\n8,-3\n',
      'thousands blanks and a typeset minus': 'range;level\n1\u00a0234,5;−70,25\n8;−3\n',
      'quoted decimal commas': 'range,level\n"1234,5", "-70,25"\n8,-3\n',
      tabs: CLEAN.replaceAll(',', '\t'),
      'aligned columns': ' Range [m  ]   Level [dB]\n-----------\n  1.2345e3   -70.25\n  8  -3\n',
      'a title and notes': `Range, level, and "more\nsep=,\n# range,level,other\n\n${CLEAN}`,
      'a header written as a comment': `# ${CLEAN}`,
      'empty rows': 'range,level\n\n1234.5,-70.25\n  \n8,-3\n,\n,\n',
      'a row of units': 'range,level\nm,dB\n1234.5,-70.25\n8,-3\n',
      'other case and order': 'LEVEL (dB) ,Note,Range/m,\n-70.25,"a,\nb",1234.5,\n-3,,8,\n',
      'a footer': `${CLEAN}End of export\n`,
      'names that look like comments': 'name,range,level\n#1,1234.5,-70.25\n#2,8,-3\n',
      'other kinds of row between its own':
        '# Raw,a,b,c,d\n# Fix,range,level\n#\nRaw,1,2,3,4\nFix,1234.5,-70.25\nFix,8,-3\n',
      'a row of totals': `${CLEAN}Total,-73.25\n`,
      'a repeated header': 'range,level\n1234.5,-70.25\nrange,level\n8,-3\n',
    }),
  )('reads the same with %s', (_, content) => {
    expect(read(content)).toEqual([
      [1234.5, -70.25],
      [8, -3],
    ]);
  });

  it('accepts the usual spellings of a missing value', () => {
    const rows = read('range,level\n1,\n1,-\n1,NaN\n1,n/a\n1,#DIV/0!\n1\n');
    expect(rows).toEqual(Array(6).fill([1, NaN]));
  });

  it('resolves 1,234 and 1.234 by the rest of the column', () => {
    expect(read('range;level\n1.234;1,234\n2,5;0,5\n')[0]).toEqual([1234, 1.234]);
    expect(read('range;level\n48.000;1.234,5\n')[0]).toEqual([48_000, 1234.5]);
    expect(read('range\tlevel\n1.234\t1,234\n2.5\t0.5\n')[0]).toEqual([1.234, 1234]);
  });

  it('takes a point beside whole numbers for a thousands point, where only commas are decimal', () => {
    expect(read('range;level\n500;-70,5\n1.000;-71,5\n').map(([range]) => range)).toEqual([500, 1000]);
  });

  it.each([
    ['range;level\n1.000;-70,5\n2.000;-71,5\n', true],
    ['range;level\n1.000;-70\n', true],
    ['range;level\n1.000;-70.5\n', false],
    ['range,level\n1.000,-70\n', false],
    ['range;level;other\n1;-70,5;1.000\n', false],
  ])('says whether it had to guess at a point in %j: %s', (content, isGuessed) => {
    const said = withTextSource(scratchFile('table.csv', content), 1 << 22, (source) => {
      const table = new Table(source, { isHeader: ([first]) => first?.key === 'range', needs: 'range' });
      table.uses.add('range', table.columns[0]);
      return table.uses.describe();
    });
    expect(said.includes('In `range`, 1.000 is read as 1.')).toBe(isGuessed);
  });

  it.each([
    ['range,level\n"1,234",2\n', /line 2: "1,234" in `range` may have a decimal comma or a thousands comma/],
    ['Title\n\nrange,level,note\n1,2,"a\nb"\n1,about 3\n', /line 6: "about 3" in `level` is not a number/],
    ['range,level\n1,0x10\n', /line 2: "0x10"/],
    ['range,level\n1,5,2,5\n', /line 2: there are 4 values under 2 headings/],
    ['range,level\n1,2\n3,"4\n5,6\n', /line 3: a quote opens here/],
    ['a,b\n1,2\n', /line 1 is "a,b". It needs range and level/],
    ['\n', /is empty/],
    ['PK\x03\x04', /save the sheet as CSV/],
  ])('names the cause and the line for %j', (content, message) => {
    expect(() => read(content)).toThrow(message);
  });

  it('keeps rows and line numbers across the pieces in which a long file is read', () => {
    const rows = Array.from(
      { length: 20_000 },
      (_, index) => `${index},1,"é\r\n${'é'.repeat(index % 7)}"\r\n`,
    );
    const content = `range,level,note\r\n${rows.join('')}`;
    expect(read(content).map(([range]) => range)).toEqual([...rows.keys()]);
    expect(() => read(`${content}x,1\r\n`)).toThrow('line 40002:');
  });

  it('refuses a file past the limit', () => {
    const path = scratchFile('huge.csv', CLEAN);
    truncateSync(path, 1 << 30);
    expect(() => readPath(path)).toThrow('larger than the limit of 4 MiB');
  });
});

describe('a date', () => {
  it.each([
    '2019-12-16T13:49:59Z',
    '2019-12-16 13:49:59.000',
    '2019-12-16T19:19:59+05:30',
    '2019-12-16 08:49:59 -0500',
    '2019-12-16 14:49:59 CET',
    '2019-12-16T14:49:59[Europe/Berlin]',
    '2019-12-16 08:49:59 America/New_York',
    '2019.12.16_13.49.59',
    '2019/12/16 1:49:59 PM',
    '2019:12:16:13:49:59:00:GMT',
    '20191216T134959Z',
    '20191216134959',
    '16.12.2019 13:49:59,0',
    '16/12/19 13:49:59',
    '16-Dec-2019 13:49:59',
    'December 16, 2019 at 1:49:59\u202fPM',
    'Mon, 16 Dec 2019 13:49:59 GMT',
    'Mon Dec 16 13:49:59 UTC 2019',
    'Mon Dec 16 2019 14:49:59 GMT+0100 (Central European Standard Time)',
  ])('may be spelled %s', (text) => {
    expect(parseTime(text)?.timeMs).toBe(1_576_504_199_000);
  });

  it('follows the summer time of a named zone, unless it states its offset', () => {
    expect(parseTime('2024-07-01T12:00:00[Europe/Berlin]')?.timeMs).toBe(Date.UTC(2024, 6, 1, 10));
    expect(parseTime('2024-10-27T02:30:00+01:00[Europe/Berlin]')?.timeMs).toBe(Date.UTC(2024, 9, 27, 1, 30));
  });

  it('keeps a leap second and a fraction of a millisecond', () => {
    expect(parseTime('2016-12-31 23:59:60.0005')?.timeMs).toBe(Date.UTC(2017, 0, 1) + 0.5);
  });

  it.each(['2019-02-30T10:00:00Z', '2019-13-01', '2019-12-16 25:00', '2019-12-16 10:00 XYZ', 'noon'])(
    'is not %s',
    (text) => expect(parseTime(text)).toBeUndefined(),
  );
});
