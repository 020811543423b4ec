import { LensbeamError } from '../../common/errors.js';
import type { TableShape } from '../table/header.js';
import type { Row } from '../table/rows.js';
import type { TableOptions } from '../table/stated-columns.js';
import { Table } from '../table/table.js';
import type { TextSource } from '../table/text-source.js';
import { hasPositionColumns, positionReader } from './position-columns.js';
import { POSITION_TABLE, userReader } from './position-table.js';
import { TimeColumn, type TimeOptions } from './time-column.js';
import type { TrackBuilder, PositionFields } from './track.js';
import { hasLevelColumns, rsrpReader } from './walk-log.js';

const NO_LEVELS: ReadonlyMap<string, number> = new Map();

function shapeFor(horns: readonly string[] | undefined): TableShape {
  if (!horns) return POSITION_TABLE;
  return {
    ...POSITION_TABLE,
    isHeader: (columns) => hasPositionColumns(columns) || hasLevelColumns(columns, horns),
    needs: `${POSITION_TABLE.needs}, or a column of levels for each horn`,
    names: [...POSITION_TABLE.names, 'horn', 'rsrpDbm', ...horns],
  };
}

/** If the track has positions, unreadable signal levels are not an error. The track then plays without a score. */
function levelReader(
  table: Table,
  horns: readonly string[],
  track: TrackBuilder,
  hasPositions: boolean,
): { hasRowForEachHorn: boolean; levelsOf: (row: Row) => ReadonlyMap<string, number> } {
  let reader: ReturnType<typeof rsrpReader> | undefined;
  const attempt = <Result>(read: () => Result): Result | undefined => {
    try {
      return read();
    } catch (error) {
      if (!hasPositions || !(error instanceof LensbeamError)) throw error;
      track.notes.push(`The levels are not used. ${error.message}`);
      track.levelsDbm.clear();
      return (reader = undefined);
    }
  };
  if (horns.length > 0 && hasLevelColumns(table.columns, horns))
    reader = attempt(() => rsrpReader(table, horns));
  track.notes.push(...(reader?.notes ?? []));
  return {
    hasRowForEachHorn: reader?.hasRowForEachHorn ?? false,
    levelsOf: (row) => (reader && attempt(() => reader?.rsrpOf(row))) ?? NO_LEVELS,
  };
}

export function readCsvTrack(
  source: TextSource,
  track: TrackBuilder,
  options: TableOptions & TimeOptions & { readonly horns?: readonly string[] },
): string {
  const table = new Table(source, shapeFor(options.horns), options);
  const hasPositions = hasPositionColumns(table.columns);
  const times = new TimeColumn(table, options, track.notes);
  const readPosition = hasPositions ? positionReader(table, track.notes) : (): PositionFields => ({});
  const userOf = userReader(table);
  const { hasRowForEachHorn, levelsOf } = levelReader(table, options.horns ?? [], track, hasPositions);
  if (!hasPositions)
    track.notes.push('No position columns were found, so the signal levels alone choose the horn.');
  track.columns = table.uses.describe();
  let newestKey: string | undefined;
  for (const row of table.rows()) {
    const position = readPosition(row);
    const levelsDbm = levelsOf(row);
    if (!position || (!hasPositions && levelsDbm.size === 0)) {
      track.skip(hasPositions ? 'rows with no position' : 'rows with no level');
      continue;
    }
    // Rows that differ only in their horn are one point.
    const key = hasRowForEachHorn ? JSON.stringify([userOf(row), times.textOf(row), position]) : undefined;
    const isSamePoint =
      key !== undefined && key === newestKey && ![...levelsDbm.keys()].some((horn) => track.hasLevel(horn));
    if (!isSamePoint) track.add(position, times.read(row, track.length), userOf(row));
    track.addLevels(levelsDbm);
    newestKey = key;
  }
  times.resolveDateOrder(track.timesMs.view(track.length));
  return source.isWorkbook ? 'workbook' : 'CSV';
}
