import { zipSync } from 'fflate';

/** A date is stored as Excel stores it: a count of days, in a date's style. */
type Cell = string | number | Date | null;

const MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"';
const RELATIONS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

function cellXml(cell: Cell, place: string) {
  if (cell === null) return '';
  if (cell instanceof Date) return `<c r="${place}" s="1"><v>${cell.getTime() / 86_400_000 + 25_569}</v></c>`;
  if (typeof cell === 'number') return `<c r="${place}"><v>${cell}</v></c>`;
  return `<c r="${place}" t="inlineStr"><is><t>${cell}</t></is></c>`;
}

function sheetXml(rows: Cell[][], lastRowXml: string) {
  const rowXml = (cells: Cell[], row: number) =>
    `<row r="${row}">${cells.map((cell, column) => cellXml(cell, String.fromCharCode(65 + column) + row)).join('')}</row>`;
  return `<worksheet ${MAIN}><sheetData>${rows.map((cells, index) => rowXml(cells, index + 1)).join('')}${lastRowXml}</sheetData></worksheet>`;
}

export const zipOf = (files: Record<string, string | Buffer>) =>
  Buffer.from(
    zipSync(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, Buffer.from(text)]))),
  );

/** An .xlsx file, from each sheet's name and rows. */
export function workbook(sheets: Record<string, Cell[][]>, lastRowXml = '') {
  const names = Object.keys(sheets);
  const each = (xml: (name: string, number: number) => string) =>
    names.map((name, index) => xml(name, index + 1)).join('');
  const relations = (inner: string) =>
    `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">${inner}</Relationships>`;
  return zipOf({
    '_rels/.rels': relations(
      `<Relationship Id="w" Type="${RELATIONS}/officeDocument" Target="xl/workbook.xml"/>`,
    ),
    'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${RELATIONS}"><sheets>${each((name, n) => `<sheet name="${name}" sheetId="${n}" r:id="s${n}"/>`)}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': relations(
      each(
        (_, n) =>
          `<Relationship Id="s${n}" Type="${RELATIONS}/worksheet" Target="worksheets/sheet${n}.xml"/>`,
      ) + `<Relationship Id="styles" Type="${RELATIONS}/styles" Target="styles.xml"/>`,
    ),
    'xl/styles.xml': `<styleSheet ${MAIN}><cellXfs count="2"><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>`,
    ...Object.fromEntries(
      names.map((name, index) => [
        `xl/worksheets/sheet${index + 1}.xml`,
        sheetXml(sheets[name]!, lastRowXml),
      ]),
    ),
  });
}
