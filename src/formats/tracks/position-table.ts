import { findColumn } from '../table/columns.js';
import type { TableShape } from '../table/header.js';
import type { Row } from '../table/rows.js';
import type { Table } from '../table/table.js';
import { hasPositionColumns, POSITION_COLUMNS_NEEDED } from './position-columns.js';

/** The table shape that tracks and walk logs share. */
export const POSITION_TABLE = {
  isHeader: hasPositionColumns,
  needs: `the columns ${POSITION_COLUMNS_NEEDED}`,
  names: [
    ...['latitude', 'longitude', 'eastM', 'northM', 'azimuthDeg', 'elevationDeg', 'rangeM', 'heightM'],
    ...['altitudeM', 'accuracyM', 'accuracyDeg', 'hdop', 'fix', 'user', 'time', 'date'],
  ],
  suggestions: { latitude: /(?<![a-z])lat/i, longitude: /(?<![a-z])(lon|lng)/i },
  likely: /(?<![a-z])(lat|lon|lng|alt|acc|east|north|az|ele|eph|fix|user)|height|agl|time|date|utc|hdop/i,
} satisfies TableShape;

export function userReader(table: Table): (row: Row) => string {
  const column = findColumn(table.columns, /^(user|ue)(id|name)?$/);
  table.uses.add('user', column);
  // Unicode can store an accent with its letter or after it, and both must give the same user.
  return (row) => table.text(row, column).normalize('NFC');
}
