import type { Column } from '../table/columns.js';
import type { Row } from '../table/rows.js';
import type { Table } from '../table/table.js';
import { badFile } from '../table/text-source.js';
import { complexFields, type FieldParts, polarisationParts } from './field-parts.js';
import { isFieldStrength, LEVEL_UNITS } from './levels.js';
import {
  type AngleColumn,
  asLevelColumn,
  type LevelColumn,
  ONE_POLARISATION_RANK,
} from './pattern-columns.js';

function fromComplex({ title, parts }: FieldParts): LevelColumn[] {
  const level = parts[0] && asLevelColumn({ ...parts[0], title, statedAs: undefined });
  if (!level) return [];
  const statedAs = parts.find((part) => part.statedAs)?.statedAs;
  return [{ ...level, statedAs, parts, quantity: 'relative', isLoss: false, plane: undefined }];
}

/** CST can export a field's total as all zeros. The total is then computed from the two polarisations. */
function withZeroTotalReplaced(
  levels: LevelColumn[],
  possible: LevelColumn[],
  table: Table,
  rows: readonly Row[],
): LevelColumn[] {
  return levels.map((level) => {
    if (level.parts || level.rank >= ONE_POLARISATION_RANK || !isFieldStrength(level)) return level;
    if (/db/i.test(level.title + level.unit) || rows.some((row) => table.numberOrNaN(row, level) !== 0))
      return level;
    return { ...level, parts: polarisationParts(possible) };
  });
}

function withStatedUnit(level: LevelColumn, table: Table): LevelColumn {
  const statedUnit = level.parts ? undefined : table.uses.statedUnit(level, ['gain', 'level'], LEVEL_UNITS);
  if (!statedUnit) return level;
  const isGain = /^db[id]/.test(statedUnit) && (level.quantity ?? 'relative') === 'relative';
  const quantity = isGain ? 'gain' : /^(dbm|field)/.test(statedUnit) ? 'relative' : level.quantity;
  return { ...level, statedUnit, unit: statedUnit, quantity };
}

/** Finds the level columns among `others`, which are the columns that are neither angles nor the frequency. */
export function levelColumns(
  table: Table,
  rows: readonly Row[],
  others: readonly Column[],
  [angle]: readonly AngleColumn[],
): LevelColumn[] {
  const fields = complexFields(others);
  const inFields = new Set(fields.flatMap(({ parts }) => parts));
  const possible = [
    ...others.filter((column) => !inFields.has(column)).flatMap((column) => asLevelColumn(column) ?? []),
    ...fields.flatMap(fromComplex),
  ].map((level) => withStatedUnit(level, table));
  const named = possible.filter((column) => column.quantity ?? column.plane ?? column.unit.startsWith('db'));
  const stated = named.filter(({ statedAs }) => statedAs);
  if (stated.length > 0) return stated;
  // HFSS puts design variables, which may have any name, ahead of the angles.
  const isAfterAngle = ({ index }: Column): boolean => index > (angle?.index ?? 0);
  // A direct level column is preferred, because it may hold a gain. Field components are always relative.
  const direct = named.filter((column) => !column.parts && isAfterAngle(column));
  const levels = [direct, named.filter(isAfterAngle), named, possible.filter(isAfterAngle), possible].find(
    (columns) => columns.length > 0,
  );
  if (!levels) {
    throw badFile(
      table.path,
      'has no column of gains. Export the total gain, such as dB(RealizedGainTotal), or name it: --columns gain=N',
    );
  }
  return withZeroTotalReplaced(levels, possible, table, rows);
}
