import { toDegrees } from '../../common/angles.js';
import { parseNumber } from '../table/cell-numbers.js';
import { type Column, columnFrom, findColumn } from '../table/columns.js';
import type { Plane } from './sample.js';
import type { Quantity } from '../../antenna/pattern.js';
import { FREQUENCY, FREQUENCY_IN_TEXT, frequencyInGhz, type Settings } from './settings.js';

export type AngleName = 'theta' | 'phi' | 'azimuth' | 'elevation' | 'angle';

export interface AngleColumn extends Column {
  readonly name: AngleName;
}

/** A column of levels, with everything that its heading states. */
export interface LevelColumn extends Column {
  /** The heading without its settings and unit. */
  readonly label: string;
  /** It is undefined if the heading names no quantity. */
  readonly quantity: Quantity | undefined;
  /** A lower rank is preferred: a total before one polarisation, and realized gain before directivity. */
  readonly rank: number;
  /** True if the values are decibels under the peak, so that the smallest is the strongest. */
  readonly isLoss: boolean;
  readonly settings: Settings;
  /** The angles that the heading fixes for the whole column. */
  readonly fixedDeg: Partial<Record<AngleName, number>>;
  readonly plane: Plane | undefined;
  /** If set, the level is a linear field strength: the root of the sum of these columns' squares. */
  readonly parts?: readonly Column[] | undefined;
  readonly statedUnit?: string;
}

const angleKey = (names: string): RegExp =>
  new RegExp(`^(${names})(signed)?(angle)?(in)?(deg|degs|degrees?|rad|radians?)?$`);
const ANGLE_KEYS: [AngleName, RegExp][] = [
  ['theta', angleKey('theta|θ')],
  ['phi', angleKey('phi|φ')],
  ['azimuth', angleKey('azimuth|azim|azi|az|pan')],
  ['elevation', angleKey('elevation|elev|el')],
  [
    'angle',
    angleKey(
      'angle|ang|deg|degrees?|winkel|goc|(turntable|rotation)?position|rotation|turntable|scan|offaxis|offset',
    ),
  ],
];
/** Next to `pan`, `tilt` is a positioner's elevation. Elsewhere it is a setting of the antenna. */
const TILT = angleKey('tilt');
const PARTNERS: Partial<Record<AngleName, AngleName>> = {
  theta: 'phi',
  phi: 'theta',
  azimuth: 'elevation',
  elevation: 'azimuth',
};
const QUANTITIES: [Quantity, RegExp][] = [
  ['relative', /normali[sz]e|relative/i],
  ['realized gain', /reali[sz]ed|rlz/i],
  ['gain', /gain|gewinn/i],
  ['directivity', /directivity|dir(total|theta|phi|[lr]hcp|\b)/i],
  [
    'relative',
    /\brE|\(\s*[EHPV]\s*\)|s_?(21|12)|[Aa]mp|[Mm]ag(?!\()|[Ll]evel|[Pp]ower|RSSI|(?<!far)[Ff]ield|S_?(21|12)/,
  ],
  ['relative', /(?<![a-z])(si?nr|cnr|rssi?|rsr[pq]|level|power|amplitude|magnitude)/i],
];
const QUANTITY_ORDER: (Quantity | undefined)[] = [
  'realized gain',
  'gain',
  'directivity',
  'relative',
  undefined,
];
/** This is added to the rank of a column with one polarisation. It outweighs every other criterion. */
export const ONE_POLARISATION_RANK = 10;
const LOSS = /atten|loss|dämpfung/i;
const NOT_A_LEVEL =
  /phase|peak.?(realized)?.?(gain|dir)\w*\)|ang_(deg|rad)|ax(ial|\.)?\s*ratio|^(re|im)\(|(?<![a-z])(real|imag(inary)?)(?![a-z])(?!.*(gain|db))|^imag/i;
/** Among otherwise equal columns, a mean is preferred to its bounds, and a level to its normalised copy. */
const MEAN = /(?<![a-z])(mean|avg|average)(?![a-z])/i;
const NORMALISED = /normali[sz]e/i;
const ONE_POLARISATION = /theta|phi|[lr]hcp|left|right|co-?_? ?pol|L3[XY]|(gain|dir)[xyz]\b/i;
const TOTAL = /total/i;
const CROSS_POLARISATION = /cross|x-?_? ?pol|\bcx\b/i;
const SETTING = /([$\p{L}_][\p{L}\d_]{0,63})\s?=\s?(?:'([^']*)'|([^\s,;)\]]+(?: [kMGT]?Hz)?))/gu;
const PLANES: [Plane, RegExp][] = [
  ['horizontal', /(?<![a-z])(h[-_ ]?plane|horizontal|azimuth|az)(?![a-z]|.?pol)|^h$/i],
  ['vertical', /(?<![a-z])([ev][-_ ]?plane|vertical|elevation|el)(?![a-z]|.?pol)|^[ev]$/i],
];

const angleNamed = (key: string): AngleName | undefined => ANGLE_KEYS.find(([, keys]) => keys.test(key))?.[0];

export const planeNamed = (text: string): Plane | undefined =>
  PLANES.find(([, words]) => words.test(text))?.[0];

export const frequencyColumn = (columns: readonly Column[]): Column | undefined =>
  findColumn(
    columns.filter(({ unit }) => /^$|hz$/.test(unit)),
    /^(f|freq|frequency|frequenz)([kmg]?hz)?$/,
  );

/** The corner of a matrix, such as `Theta\Phi`, names the angle down its side and then the one along its top. */
function cornerAngles({ title, statedAs }: Column): AngleName[] {
  const names = (statedAs ?? title).split(/[\\/]/).map((part) => angleNamed(columnFrom(part, 0).key));
  return names.length === 2 && names[0] && names[1] ? [names[0], names[1]] : [];
}

export const FULL_TURN_RAD = 6.3;

/**
 * Gives each column of a matrix the heading that HFSS would give that cut. The cut's angle is the column's heading, or
 * is in the line above the header. The columns of any other table are returned unchanged.
 */
export function withMatrixCuts(
  columns: readonly Column[],
  above: readonly string[],
  usesRadians: boolean,
): readonly Column[] {
  const corner = columns.find((column) => cornerAngles(column).length > 0);
  const side = corner ?? angleColumns(columns).at(-1);
  if (!side) return columns;
  const label = columnFrom(above[side.index] ?? '', 0);
  const across = corner ? cornerAngles(corner)[1] : angleNamed(label.key);
  const angles = columns.map(({ index, title }) =>
    index > side.index ? parseNumber((corner ? title : (above[index] ?? '')).trim()) : NaN,
  );
  const known = angles.filter(Number.isFinite);
  // A line such as "Elevation, 5" above a table is a note, not a row of angles.
  if (!across || (!corner && known.length < 2)) return columns;
  const isRadians =
    (usesRadians || label.unit === 'rad') && known.every((angle) => Math.abs(angle) <= FULL_TURN_RAD);
  return columns.map((column, position) => {
    if (Number.isNaN(angles[position])) return column;
    const title = `${corner ? 'gain' : column.title} ${across}='${angles[position]}${isRadians ? 'rad' : ''}'`;
    return { ...column, title };
  });
}

export function angleColumns(columns: readonly Column[]): AngleColumn[] {
  const hasPan = columns.some(({ key }) => key.startsWith('pan') && angleNamed(key));
  const all = columns.flatMap((column): AngleColumn[] => {
    const named = angleNamed(column.key) ?? cornerAngles(column)[0];
    const name = named ?? (hasPan && TILT.test(column.key) ? 'elevation' : undefined);
    return name && !/^db|theta|phi/.test(column.unit) ? [{ ...column, name }] : [];
  });
  const stated = all.filter(({ statedAs }) => statedAs);
  // If the user named an angle, the only other angle used is its partner, such as phi for theta.
  const angles = all.filter(
    ({ name, index, statedAs }) =>
      index >= 0 &&
      (statedAs ??
        stated.every((other) => (other.index < 0 ? other.name !== name : PARTNERS[other.name] === name))),
  );
  // If there is a theta column, any other angle except phi is a design variable.
  if (angles.some(({ name }) => name === 'theta'))
    return angles.filter(({ name }) => name === 'theta' || name === 'phi');
  // If there is a plain angle column, "azimuth" and "elevation" are the gains of two cuts.
  const hasPlain = angles.some(({ name }) => name === 'angle');
  return angles.filter(({ name }) => !hasPlain || (name !== 'azimuth' && name !== 'elevation'));
}

function settingsIn(title: string): Pick<LevelColumn, 'settings' | 'fixedDeg'> {
  const settings: Record<string, string> = {};
  const fixedDeg: LevelColumn['fixedDeg'] = {};
  for (const [, name = '', inQuotes, bare = ''] of title.matchAll(SETTING)) {
    const value = inQuotes ?? bare;
    const angle = angleNamed(name.toLowerCase());
    if (angle) fixedDeg[angle] = value.endsWith('rad') ? toDegrees(parseFloat(value)) : parseNumber(value);
    else if (frequencyInGhz(value) === undefined || !/^f(req.*)?$/i.test(name))
      settings[name] = value.replace(/\s/g, '');
  }
  const [, name, digits] = /(?<![a-z])(phi|theta)[ _]?(\d+)/i.exec(title) ?? [];
  if (name) fixedDeg[name.toLowerCase() as AngleName] ??= Number(digits);
  const frequencyGhz = frequencyInGhz(title);
  return {
    settings: frequencyGhz === undefined ? settings : { [FREQUENCY]: `${frequencyGhz}GHz`, ...settings },
    fixedDeg,
  };
}

/** Gives undefined for a column that is not a level, such as a phase or an axial ratio. */
function levelByHeading(column: Column): LevelColumn | undefined {
  const bare = column.title
    .replace(SETTING, '')
    .replace(FREQUENCY_IN_TEXT, '')
    .replace(/(?<![a-z])(phi|theta)[ _]?\d+/i, '')
    .replace(/\(\s*\)|(?<=\))[ _]\d+/g, '')
    .replace(/[\s,@_-]{1,20}$/, '');
  if (bare !== '' && NOT_A_LEVEL.test(bare)) return undefined;
  const label = bare.replace(/\[[^[\]]*\]/g, '').replace(/\s/g, '');
  const unit =
    /(?<![a-z])dB[idm](?![a-z])|(?<=gain)dB[id]/i.exec(bare)?.[0].toLowerCase() ??
    (columnFrom(bare, 0).unit || column.unit);
  const named = QUANTITIES.find(([, words]) => words.test(bare))?.[0];
  const isAbsolute = unit === 'dbi' || unit === 'dbd';
  const isLoss = LOSS.test(bare) && (named === 'relative' || !named);
  const quantity =
    isAbsolute && (named === 'relative' || !named) ? 'gain' : unit === 'dbm' || isLoss ? 'relative' : named;
  const tieBreak = (Number(!MEAN.test(bare)) + Number(NORMALISED.test(bare))) / 8;
  const polarisationRank =
    ONE_POLARISATION_RANK * (CROSS_POLARISATION.test(bare) ? 2 : Number(ONE_POLARISATION.test(bare)));
  return {
    ...column,
    ...settingsIn(column.title),
    unit,
    label,
    quantity,
    isLoss,
    rank:
      polarisationRank +
      QUANTITY_ORDER.indexOf(named) +
      (TOTAL.test(bare) ? 0 : 0.5) +
      (isLoss ? 1 : 0) +
      tieBreak,
    plane: planeNamed(bare),
  };
}

/** A column that the user names `gain` or `level` keeps the other facts from its heading, such as its unit. */
export function asLevelColumn(column: Column): LevelColumn | undefined {
  const { statedAs, key, unit } = column;
  if (!statedAs) return levelByHeading(column);
  const renamed = levelByHeading({ ...column, title: unit ? `${statedAs} (${unit})` : statedAs });
  if (key !== 'gain' && key !== 'level') return renamed;
  const own = levelByHeading(column) ?? renamed;
  const gain = own?.quantity === 'relative' ? 'gain' : (own?.quantity ?? 'gain');
  return own && { ...own, quantity: key === 'level' || unit === 'dbm' ? 'relative' : gain };
}
