import { LensbeamError } from '../../common/errors.js';
import { round } from '../../common/numbers.js';
import { parseNumber } from '../table/cell-numbers.js';

/** The values that distinguish one pattern in a file, such as `{Freq: '28GHz', length: '3mm'}`. */
export type Settings = Readonly<Record<string, string>>;

export const FREQUENCY = 'Freq';

const GIGAHERTZ: Readonly<Record<string, number>> = { hz: 1e-9, khz: 1e-6, mhz: 1e-3, ghz: 1, thz: 1e3 };
export const FREQUENCY_IN_TEXT =
  /(?<![\d.,])(\d{1,15}(?:[.,]\d{1,20})?(?:e[+-]?\d+)?)[ _]?([kmgt]?hz)(?![a-z])/i;
const MAX_LISTED = 40;

/** Gives the first frequency in the text that has a unit. */
export function frequencyInGhz(text: string): number | undefined {
  const [, digits, unit = ''] = FREQUENCY_IN_TEXT.exec(text) ?? [];
  return digits === undefined
    ? undefined
    : round(parseNumber(digits) * (GIGAHERTZ[unit.toLowerCase()] ?? 1), 9);
}

/** If there is no unit, it is inferred from the magnitude: no antenna here works at 28,000 GHz or at 28 Hz. */
export function frequencySetting(value: number, unit: string): string {
  const scale = GIGAHERTZ[unit] ?? (value >= 1e6 ? 1e-9 : value >= 400 ? 1e-3 : 1);
  return `${round(value * scale, 9)}GHz`;
}

function fits(settings: Settings, term: string): boolean {
  const [wanted = '', name] = term.toLowerCase().split('=').reverse();
  return Object.entries(settings).some(([key, value]) => {
    if (name !== undefined && name !== key.toLowerCase() && !(key === FREQUENCY && name.startsWith('freq')))
      return false;
    if (key === FREQUENCY && frequencyInGhz(wanted) !== undefined)
      return frequencyInGhz(wanted) === frequencyInGhz(value);
    return wanted === value.toLowerCase() || Number(wanted) === parseFloat(value);
  });
}

/** Keeps the candidates that fit every term of `pick`. */
export function matchingPick<T extends { readonly settings: Settings }>(
  candidates: readonly T[],
  pick = '',
): T[] {
  const terms = pick
    .replace(/['"]/g, '')
    .replace(/(?<=\d) (?=[kmgt]?hz)/gi, '')
    .split(/[\s,;]+/)
    .filter(Boolean);
  return candidates.filter(({ settings }) => terms.every((term) => fits(settings, term)));
}

/** Lists the choices by the settings in which they differ. */
export function mustPickError(
  path: string,
  choices: readonly Settings[],
  pick: string | undefined,
): LensbeamError {
  const differs = (key: string): boolean =>
    choices.length === 1 || choices.some((each) => each[key] !== choices[0]?.[key]);
  const keys = new Set([...new Set(choices.flatMap((settings) => Object.keys(settings)))].filter(differs));
  const lines = choices.slice(0, MAX_LISTED).map((settings) =>
    Object.entries(settings)
      .filter(([key]) => keys.has(key))
      .map(([key, value]) => `${key}=${value}`)
      .join(' '),
  );
  if (choices.length > lines.length) lines.push(`and ${choices.length - lines.length} more`);
  const problem = pick ? `has no single pattern that fits "${pick}"` : `holds ${choices.length} patterns`;
  const heading = `${path} ${problem}. Choose with --pick, or with \`pick\` in the site file:`;
  return new LensbeamError('must_pick', [heading, ...lines].join('\n    '));
}
