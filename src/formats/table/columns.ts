export interface Column {
  readonly index: number;
  /** The heading as written. */
  readonly title: string;
  /** The heading's letters and digits, in lower case and without its unit: `Lat. (°)` gives `lat`. */
  readonly key: string;
  /** The unit in lower case, from the heading's brackets or from a row of units. It is empty if there is none. */
  readonly unit: string;
  /** The name that `--columns` gave the column. If it is set, `key` is derived from it. */
  readonly statedAs?: string | undefined;
}

const UNIT_AT_END =
  /\[([^[\]]*)\]$|\(([^()]*)\)$|(?:\/| in )\s?(°|deg|rad|degrees?|m|km|s|ms|dB[mid]?|[GM]Hz)$/i;
const MAX_TITLE_CHARS = 1000;
const UNIT_SPELLINGS = Object.entries({
  '': /^-$/,
  deg: /^(°|degs|degrees?|decimaldegrees)$/,
  rad: /^(rads|radians?)$/,
  km: /^kilomet(er|re)s?$/,
  m: /^met(er|re)s?$/,
  cm: /^centimet(er|re)s?$/,
  mm: /^millimet(er|re)s?$/,
  ft: /^f(ee|oo)t$/,
  h: /^(hrs?|hours?)$/,
  min: /^(mins|minutes?)$/,
  s: /^sec(ond)?s?$/,
  ms: /^(millis|(m|milli)sec(ond)?s?)$/,
  us: /^(micros|[µμ]s|([uµμ]|micro)sec(ond)?s?)$/,
  ns: /^(nanos|(n|nano)sec(ond)?s?)$/,
});

export function keyOf(name: string): string {
  return name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** Normalises any spelling of a unit to its symbol. */
export function unitOf(text: string): string {
  const written = text
    .toLowerCase()
    .replace(/[\s.]/g, '')
    .replace(/^[[(](.*)[\])]$/, '$1');
  return UNIT_SPELLINGS.find(([, spellings]) => spellings.test(written))?.[0] ?? written;
}

export function columnFrom(heading: string, index: number): Column {
  const title = heading.slice(0, MAX_TITLE_CHARS).replaceAll('º', '°').normalize('NFKC').trim();
  const match = UNIT_AT_END.exec(title);
  const name = match && match.index > 0 ? title.slice(0, match.index) : title;
  const unit = name === title ? '' : (match?.[1] ?? match?.[2] ?? match?.[3] ?? '');
  return { index, title, key: keyOf(name), unit: unitOf(unit) };
}

/** Finds a column by trying the patterns in order. Columns that the user named are searched first. */
export function findColumn(columns: readonly Column[], ...keys: RegExp[]): Column | undefined {
  for (const candidates of [columns.filter(({ statedAs }) => statedAs), columns]) {
    for (const pattern of keys) {
      const column = candidates.find(({ key }) => pattern.test(key));
      if (column) return column;
    }
  }
  return undefined;
}
