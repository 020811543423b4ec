import { LensbeamError } from '../../common/errors.js';
import { parseNumber } from '../table/cell-numbers.js';

export interface DataLine {
  readonly line: number;
  readonly values: readonly number[];
}

/** The sections of a Touchstone file, before its numbers are interpreted. */
export interface Sections {
  /** The words of the first option line, in lower case. */
  options?: { readonly line: number; readonly words: readonly string[] };
  /** The keywords of version 2, in lower case and without their brackets. */
  readonly keywords: Map<string, string>;
  readonly data: DataLine[];
}

export const badTouchstone = (path: string, line: number | undefined, reason: string): LensbeamError =>
  new LensbeamError('bad_file', `${path}${line === undefined ? '' : `, line ${line}`}: ${reason}`);

function numbersOn(text: string, path: string, line: number): number[] {
  const words = text.split(/[\s;]+/).filter((word) => word !== '');
  // An analyser in another locale writes decimal commas. If the line also has points, its commas are separators.
  const hasSeparators = words.length === 1 || words.some((word) => /,$|,.*[,.]|\..*,/.test(word));
  const cells = hasSeparators
    ? words.flatMap((word) => word.split(',')).filter((cell) => cell !== '')
    : words;
  return cells.map((cell) => {
    const value = parseNumber(cell);
    if (Number.isNaN(value) || value === Infinity) {
      throw badTouchstone(path, line, `${JSON.stringify(cell.slice(0, 40))} is not a number.`);
    }
    return value;
  });
}

export function splitTouchstone(text: string, path: string): Sections {
  const sections: Sections = { keywords: new Map(), data: [] };
  let keyword = '';
  for (const [index, raw] of text.split('\n').entries()) {
    const line = index + 1;
    // 1A is the end-of-file mark that old instruments still write.
    const content = (raw.split('!', 1)[0] ?? '').replaceAll('\x1a', '').trim();
    const [, name, argument = ''] = /^\[([^\]]*)\](.*)$/.exec(content.toLowerCase()) ?? [];
    if (keyword === 'begin information' && !name?.startsWith('end')) continue;
    if (name !== undefined) {
      keyword = name.trim().replace(/[\s_-]+/g, ' ');
      if (keyword === 'end' || keyword === 'noise data') break;
      sections.keywords.set(keyword, argument.trim());
    } else if (content.startsWith('#')) {
      sections.options ??= {
        line,
        words: content
          .slice(1)
          .toLowerCase()
          .split(/[\s;,]+/)
          .filter(Boolean),
      };
    } else if (content !== '' && sections.options && (keyword === '' || keyword === 'network data')) {
      const values = numbersOn(content, path, line);
      if (values.length > 0) sections.data.push({ line, values });
    }
  }
  return sections;
}
