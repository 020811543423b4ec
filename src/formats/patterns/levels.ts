import { isPlausibleGain, MAX_PLAUSIBLE_GAIN_DBI, type Quantity } from '../../antenna/pattern.js';
import { powerToDb, round, sum } from '../../common/numbers.js';
import { badFile, badLine } from '../table/text-source.js';
import type { LevelColumn } from './pattern-columns.js';
import { type Sample, strongest } from './sample.js';

export const DIPOLE_GAIN_DBI = 2.15;
/** Solvers write a perfect null as 0, −∞ or −300 dB, which would swamp any interpolation. */
const MAX_NULL_DEPTH_DB = 100;
/** No level in any unit is this far from 0 dB. */
export const MAX_LEVEL_DB = 300;
/** `linear` is a power ratio, and `field` a linear amplitude. */
export const LEVEL_UNITS = ['dbi', 'dbd', 'dbm', 'db', 'linear', 'field'];

/** HFSS and CST always label decibels, so these headings are linear unless they say "dB". */
const SOLVER_HEADING = /^(abs|mag)\(|^(realized)?(gain|dir|re)(total|theta|phi|[lr]hcp)|lin(ear)?\b|\[\s*\]/i;
const FIELD_HEADING = /\brE|\(\s*[EHV]\s*\)|[Ss]_?(21|12)|[Aa]mp|[Ff]ield|\[[mu]?V/;

export function isFieldStrength(column: LevelColumn): boolean {
  if (column.statedUnit) return column.statedUnit === 'field';
  return column.parts !== undefined || (column.quantity === 'relative' && FIELD_HEADING.test(column.title));
}

/** Refuses levels with no peak or an impossible one, and limits the depth of nulls. */
export function withLimitedNulls(path: string, samples: readonly Sample[]): Sample[] {
  const { gainDb: peakDb, line } = strongest(samples);
  if (!(peakDb > -Infinity)) throw badFile(path, 'has no gain above zero.');
  if (line && Math.abs(peakDb) > MAX_LEVEL_DB)
    throw badLine(
      path,
      line,
      `the peak is here, at ${Number(peakDb.toPrecision(4))} dB, which no antenna has.`,
    );
  return samples.map((sample) => ({
    ...sample,
    gainDb: Math.max(sample.gainDb, peakDb - MAX_NULL_DEPTH_DB),
  }));
}

interface Levels {
  readonly samples: Sample[];
  readonly quantity: Quantity;
  readonly units: string;
}

function isLinear(column: LevelColumn, samples: readonly Sample[], notes: string[]): boolean {
  if (column.parts ?? column.statedUnit) return !column.statedUnit?.startsWith('db');
  if (/db/i.test(column.title + column.unit) || samples.some(({ gainDb }) => gainDb < 0)) return false;
  const highest = strongest(samples).gainDb;
  if (SOLVER_HEADING.test(column.title) || /^(lin|ratio|[mu]?[vw])/.test(column.unit)) return true;
  const looksLinear = highest > MAX_PLAUSIBLE_GAIN_DBI || highest <= 1;
  notes.push(
    `\`${column.title}\` names no unit and is read as ${looksLinear ? 'linear' : 'dB'}. To be sure, give --units gain=dB or gain=linear.`,
  );
  return looksLinear;
}

/** Converts a column's values to dB, and describes their original unit. */
export function inDecibels(
  path: string,
  column: LevelColumn,
  written: readonly Sample[],
  notes: string[],
): Levels {
  // Some makers write their losses as negative gains already.
  const needsNegating = column.isLoss && sum(written.map(({ gainDb }) => gainDb)) > 0;
  const values = needsNegating ? written.map((sample) => ({ ...sample, gainDb: -sample.gainDb })) : written;
  let toDb = (value: number): number => value;
  let units = 'in dB';
  if (column.isLoss) {
    units = 'in dB under the peak';
  } else if (isLinear(column, values, notes)) {
    const negative = values.find(({ gainDb }) => gainDb < 0);
    if (negative)
      throw badLine(
        path,
        negative.line ?? 0,
        `${negative.gainDb} is negative, so the levels cannot be linear.`,
      );
    const isField = isFieldStrength(column);
    toDb = (value) => (isField ? 2 : 1) * powerToDb(value);
    units = `as a linear ${isField ? 'field' : 'power ratio'}`;
  } else if (column.unit === 'dbd') {
    toDb = (value) => value + DIPOLE_GAIN_DBI;
    units = `in dBd, with ${DIPOLE_GAIN_DBI} dB added`;
  }
  const samples = withLimitedNulls(
    path,
    values.map((sample) => ({ ...sample, gainDb: toDb(sample.gainDb) })),
  );
  const peakDb = strongest(samples).gainDb;
  const heading = `\`${column.label || column.title}\``;
  const isNormalised = Math.abs(peakDb) < 0.005;
  const isImplausible = !column.quantity && !isPlausibleGain(peakDb);
  if (isImplausible)
    notes.push(
      `${heading} peaks at ${round(peakDb, 2)} dB, which is unlikely for a gain, so its levels are read as relative.`,
    );
  return {
    samples,
    quantity: isNormalised || isImplausible ? 'relative' : (column.quantity ?? 'gain'),
    units: column.parts ? 'parts of a linear field, with their squares added' : `${heading} ${units}`,
  };
}
