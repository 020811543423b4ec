import { toDegrees } from '../../common/angles.js';
import { groupBy, itemAt } from '../../common/lists.js';
import { parseNumber } from '../table/cell-numbers.js';
import type { Column } from '../table/columns.js';
import type { TableShape } from '../table/header.js';
import type { Row } from '../table/rows.js';
import type { TableOptions } from '../table/stated-columns.js';
import { Table } from '../table/table.js';
import { badFile, type TextSource } from '../table/text-source.js';
import { MIN_POINTS } from './cuts.js';
import { levelColumns } from './level-columns.js';
import {
  type AngleColumn,
  angleColumns,
  type AngleName,
  frequencyColumn,
  FULL_TURN_RAD,
  type LevelColumn,
  ONE_POLARISATION_RANK,
  planeNamed,
  withMatrixCuts,
} from './pattern-columns.js';
import type { Plane } from './sample.js';
import { FREQUENCY, frequencySetting, type Settings } from './settings.js';

/** One column of levels, over the rows that share their settings. */
export interface Trace {
  readonly column: LevelColumn;
  readonly rows: readonly Row[];
  readonly angles: readonly AngleColumn[];
  readonly plane: Plane | undefined;
}

/** One of the patterns in a file. */
export interface Candidate {
  readonly settings: Settings;
  readonly rank: number;
  readonly traces: readonly Trace[];
}

const MAX_TRACES = 100_000;

const isRadians = ({ unit, key }: Column): boolean => unit === 'rad' || /rad(ians?)?$/.test(key);
const isDegrees = ({ unit, key }: Column): boolean => unit === 'deg' || /deg(s|rees?)?$/.test(key);

const SHAPE: TableShape = {
  isHeader: (columns) => {
    const angleCount = angleColumns(columns).length;
    const headed = columns.filter(({ title }) => title);
    // "Angle, 5" is a note above a table, but "Angle, 27.5, 28" is a header.
    return (
      angleCount > 0 &&
      headed.length > angleCount + Number(headed.some(({ title }) => !Number.isNaN(parseNumber(title))))
    );
  },
  needs: 'a column of angles (`angle`, `theta`, `phi`, `azimuth` or `elevation`) and one of gains',
  headingsIfNone: ['angle', 'column 2'],
  names: ['angle', 'theta', 'phi', 'azimuth', 'elevation', 'gain', 'level', 'real', 'imag', 'frequency'],
  suggestions: { angle: /ang|az|deg|rad|°|theta|pos/i, gain: /gain|db|level|power/i },
  likely: /./,
};

/** A table of angles and levels, grouped into the patterns that it holds. */
export class PatternTable {
  readonly table: Table;
  readonly angles: readonly AngleColumn[];
  /** True if angles with no stated unit are too small to be degrees. */
  readonly assumesRadians: boolean;
  private readonly rows: Row[];
  private readonly levels: LevelColumn[];
  /** The columns that tell the file's patterns apart. */
  private readonly variables: Column[];

  constructor(source: TextSource, options: TableOptions) {
    this.table = new Table(source, SHAPE, options);
    this.angles = angleColumns(this.table.columns).map((column) => {
      const unit = this.table.uses.statedUnit(column, [column.name, 'angle'], ['deg', 'rad']);
      return unit ? { ...column, key: column.name, unit } : column;
    });
    this.rows = [...this.table.rows()];
    const unnamed = this.angles.filter((column) => !isRadians(column) && !isDegrees(column));
    const isSmall = (column: Column): boolean => {
      const angles = this.rows.map((row) => this.table.number(row, column)).filter(Number.isFinite);
      // The span includes 0, so that neither -6 to 6 nor 20 to 25 is taken for one turn in radians.
      const highest = angles.reduce((a, b) => Math.max(a, b), 0);
      return highest - angles.reduce((a, b) => Math.min(a, b), 0) <= FULL_TURN_RAD;
    };
    const hasFractions = (column: Column): boolean =>
      this.rows.some((row) => this.table.number(row, column) % 0.25 > 0);
    this.assumesRadians = unnamed.every(isSmall) && unnamed.some(hasFractions);
    ({ levels: this.levels, variables: this.variables } = this.classifyColumns());
  }

  level(row: Row, column: LevelColumn): number {
    const { table } = this;
    return column.parts
      ? Math.hypot(...column.parts.map((part) => table.number(row, part)))
      : table.number(row, column);
  }

  /** Says which columns a candidate is read from. Throws if it is only one column of a matrix. */
  describe({ traces }: Candidate): string {
    const { uses } = this.table;
    if (traces[0]) this.refuseHalfReadMatrix(traces[0].column);
    for (const { angles, column } of traces) {
      for (const angle of angles) uses.add(angle.name, angle, this.holdsRadians(angle) ? 'rad' : 'deg');
      const [cutAngle] = traces.length > 1 ? Object.keys(column.fixedDeg) : [];
      for (const part of column.parts ?? [column])
        uses.add('level', part, cutAngle && `one for each ${cutAngle}`);
    }
    for (const column of this.variables) uses.add('settings', column);
    return uses.describe();
  }

  private refuseHalfReadMatrix(level: LevelColumn): void {
    const { columns, path } = this.table;
    const isNumbered = ({ title }: Column): boolean => !Number.isNaN(parseNumber(title));
    const count = columns.filter(isNumbered).length;
    if (count < MIN_POINTS || level.statedAs || isNumbered(itemAt(columns, level.index))) return;
    throw badFile(
      path,
      `looks like a matrix: ${count} columns are headed by numbers, and nothing says which angle those are. ` +
        `Head \`${this.angles[0]?.title}\` with both angles, as in \`Phi\\Theta\`, and each column of levels with its number alone. ` +
        `To read one column by itself, give --columns gain=${level.index + 1}.`,
    );
  }

  private holdsRadians(column: Column): boolean {
    return isRadians(column) || (this.assumesRadians && !isDegrees(column));
  }

  get usesRadians(): boolean {
    return this.assumesRadians || this.angles.some(isRadians);
  }

  /** Makes a reader for one angle of a trace, from its column or its heading. Gives undefined if it has neither. */
  angleReader(trace: Trace, name: AngleName): ((row: Row) => number) | undefined {
    const column = trace.angles.find((angle) => angle.name === name);
    const fixedDeg = trace.column.fixedDeg[name];
    if (!column) return fixedDeg === undefined ? undefined : () => fixedDeg;
    const scale = this.holdsRadians(column) ? toDegrees(1) : 1;
    return (row) => this.table.number(row, column) * scale;
  }

  candidates(): Candidate[] {
    const { levels, variables } = this;
    const groups = [
      ...groupBy(this.rows, (row) =>
        variables.map((column) => this.table.text(row, column)).join('\n'),
      ).values(),
    ];
    if (groups.length * levels.length > MAX_TRACES)
      throw badFile(this.table.path, `has more than the limit of ${MAX_TRACES} cuts.`);
    const traces = groups.flatMap((rows) => {
      const { settings, plane } = this.settingsOf(rows, variables);
      return levels.map((column) => {
        const isCut = column.plane !== undefined || this.hasAnglesForEachLevel;
        const trace = { column, rows, angles: this.anglesFor(column), plane: column.plane ?? plane };
        const label = isCut ? 'cuts' : column.label;
        return { trace, settings: { ...settings, ...column.settings, ...(label && { column: label }) } };
      });
    });
    return [...groupBy(traces, ({ settings }) => JSON.stringify(settings)).values()].map((same) => {
      const rank = same.reduce((best, { trace }) => Math.min(best, trace.column.rank), Infinity);
      const best = same
        .map(({ trace }) => trace)
        .filter(({ column }) => column.rank < rank + ONE_POLARISATION_RANK / 2);
      return { settings: same[0]?.settings ?? {}, rank, traces: best };
    });
  }

  /** True for two cuts side by side, as in the columns azimuth, gain, elevation, gain. */
  private get hasAnglesForEachLevel(): boolean {
    const [first, second] = this.angles;
    return (
      first?.index === 0 &&
      second?.index === 2 &&
      first.name !== 'theta' &&
      first.name !== 'phi' &&
      !!this.table.columns[3]?.title
    );
  }

  private anglesFor(level: Column): readonly AngleColumn[] {
    return this.hasAnglesForEachLevel
      ? this.angles.filter(({ index }) => index < level.index).slice(-1)
      : this.angles;
  }

  private classifyColumns(): { levels: LevelColumn[]; variables: Column[] } {
    const frequency = frequencyColumn(this.table.columns);
    const others = withMatrixCuts(this.table.columns, this.table.cellsAbove, this.usesRadians).filter(
      (column) =>
        column.title && column !== frequency && !this.angles.some(({ index }) => index === column.index),
    );
    const levels = levelColumns(this.table, this.rows, others, this.angles);
    const levelIndexes = new Set(levels.flatMap((level) => level.parts ?? level).map(({ index }) => index));
    const variables = others.filter(
      (column) => !levelIndexes.has(column.index) && this.isDesignVariable(column),
    );
    return { levels, variables: frequency?.title ? [frequency, ...variables] : variables };
  }

  /** A design variable has a few values, and a direction appears under more than one of them. */
  private isDesignVariable(column: Column): boolean {
    const values = new Set(this.rows.map((row) => this.table.text(row, column)));
    if (values.size < 2 || values.size > this.rows.length / MIN_POINTS) return false;
    const byDirection = groupBy(this.rows, (row) =>
      this.angles.map((angle) => this.table.text(row, angle)).join('\n'),
    );
    return [...byDirection.values()].some(
      (rows) => new Set(rows.map((row) => this.table.text(row, column))).size > 1,
    );
  }

  private settingsOf(
    [row]: readonly Row[],
    variables: readonly Column[],
  ): { settings: Settings; plane?: Plane } {
    const settings: Record<string, string> = {};
    let plane: Plane | undefined;
    for (const column of variables) {
      const text = row ? this.table.text(row, column) : '';
      const value = parseNumber(text);
      if (frequencyColumn([column]) && !Number.isNaN(value)) {
        settings[FREQUENCY] = frequencySetting(value, /[kmg]?hz$/.exec(column.key + column.unit)?.[0] ?? '');
      } else if (/plane|cut/.test(column.key) && planeNamed(text)) {
        plane = planeNamed(text);
      } else {
        const name = frequencyColumn([column]) ? FREQUENCY : column.title.replace(/\[[^[\]]*\]|\s/g, '');
        settings[name] = Number.isNaN(value) ? text.replace(/\s/g, '') : `${value}${column.unit}`;
      }
    }
    return { settings, plane };
  }
}
