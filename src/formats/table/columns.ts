export interface Column {
  readonly index: number;
  /** The heading as written. */
  readonly title: string;
  /** The heading's letters and digits, in lower case and without its unit: `Lat. (°)` gives `lat`. */
  readonly key: string;
  /** From brackets in the heading or from a row of units, in lower case. Empty if there is none. */
  readonly unit: string;
  /** The name that the user gave it, from which `key` then comes. */
  readonly statedAs?: string | undefined;
}

const UNIT_AT_END =
  /\[([^[\]]*)\]$|\(([^()]*)\)$|(?:\/| in )\s?(°|deg|rad|degrees?|m|km|s|ms|dB[mid]?|[GM]Hz)$/i;
const LONGEST_TITLE_CHARS = 1000;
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

/** A unit's symbol, however it is spelled. */
export function unitOf(text: string): string {
  const written = text
    .toLowerCase()
    .replace(/[\s.]/g, '')
    .replace(/^[[(](.*)[\])]$/, '$1');
  return UNIT_SPELLINGS.find(([, spellings]) => spellings.test(written))?.[0] ?? written;
}

export function columnFrom(heading: string, index: number): Column {
  const title = heading.slice(0, LONGEST_TITLE_CHARS).replaceAll('º', '°').normalize('NFKC').trim();
  const match = UNIT_AT_END.exec(title);
  const name = match && match.index > 0 ? title.slice(0, match.index) : title;
  const unit = name === title ? '' : (match?.[1] ?? match?.[2] ?? match?.[3] ?? '');
  return { index, title, key: keyOf(name), unit: unitOf(unit) };
}

/** The first column whose key fits the first of `keys` that any column fits. Those that the user named come first. */
export function findColumn(columns: readonly Column[], ...keys: RegExp[]): Column | undefined {
  for (const among of [columns.filter(({ statedAs }) => statedAs), columns]) {
    for (const pattern of keys) {
      const column = among.find(({ key }) => pattern.test(key));
      if (column) return column;
    }
  }
  return undefined;
}
