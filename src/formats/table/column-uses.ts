import { hintFor } from '../../common/hints.js';
import { type Column, keyOf, unitOf } from './columns.js';
import type { TableShape } from './header.js';
import type { TableOptions } from './stated-columns.js';
import { badFile, type TextSource } from './text-source.js';

const MAX_LISTED = 12;

function listed(items: readonly string[]): string {
  const more = items.length - MAX_LISTED;
  return items.slice(0, MAX_LISTED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** Records what a reader used each column for, to tell the user, and to refuse options that had no effect. */
export class ColumnUses {
  private readonly uses = new Map<string, { indexes: Set<number>; unit: string }>();
  private readonly unusedUnits: Set<string>;
  private readonly warnings = new Map<number, string>();

  constructor(
    private readonly source: Pick<TextSource, 'path' | 'sheet'>,
    private readonly columns: readonly Column[],
    private readonly shape: TableShape,
    private readonly units: NonNullable<TableOptions['units']> = {},
  ) {
    this.unusedUnits = new Set(Object.keys(units));
  }

  /** Gives the unit that `--units` sets for the column, by its heading or one of `names`. It must be in `known`. */
  statedUnit(column: Column, names: readonly string[], known: readonly string[]): string | undefined {
    const keys = [column.key, ...[column.title, ...names].map(keyOf)];
    const [name, written] = Object.entries(this.units).find(([each]) => keys.includes(keyOf(each))) ?? [];
    if (name === undefined || written === undefined) return undefined;
    this.unusedUnits.delete(name);
    if (known.includes(unitOf(written))) return unitOf(written);
    throw badFile(
      this.source.path,
      `cannot have \`${name}\` in "${written}". Use one of: ${known.join(', ')}.`,
    );
  }

  add(name: string, column: Column | undefined, unit = ''): void {
    if (!column) return;
    const indexes = this.uses.get(name)?.indexes ?? new Set();
    this.uses.set(name, { indexes: indexes.add(column.index), unit });
  }

  /** The warning is shown only if the column is used. */
  warn(index: number, sentence: string): void {
    this.warnings.set(index, ` In \`${this.columns[index]?.title}\`, ${sentence}`);
  }

  /** Call this after the reader has chosen its columns. It throws if an option names a column that was not used. */
  describe(): string {
    const used = new Set([...this.uses.values()].flatMap(({ indexes }) => [...indexes]));
    const unused = this.columns.filter(({ index }) => index >= 0 && !used.has(index));
    this.refuseUnused('--columns', unused.find(({ statedAs }) => statedAs)?.statedAs, this.shape.names);
    this.refuseUnused('--units', [...this.unusedUnits][0], [...this.uses.keys()]);
    const titles = (indexes: Iterable<number>): string[] =>
      [...indexes].filter((index) => index >= 0).map((index) => `\`${this.columns[index]?.title}\``);
    const taken = [...this.uses]
      .filter(([, { indexes }]) => titles(indexes).length > 0)
      .map(
        ([name, { indexes, unit }]) =>
          `${name} from ${listed([...new Set(titles(indexes))])}${unit && ` (${unit})`}`,
      );
    const likely = unused.filter(({ title }) => this.shape.likely?.test(title)).map(({ index }) => index);
    const { sheet } = this.source;
    if (sheet !== undefined) taken.push(`all in sheet \`${sheet}\`, which --sheet changes`);
    const warning = [...this.warnings].find(([index]) => used.has(index))?.[1] ?? '';
    return `${taken.join('; ')}.${likely.length > 0 ? ` Not used: ${listed(titles(likely))}.` : ''}${warning}`;
  }

  private refuseUnused(option: string, name: string | undefined, known: readonly string[] = []): void {
    if (name === undefined) return;
    const others = known.filter((other) => keyOf(other) !== keyOf(name));
    const hint =
      others.length < known.length ? 'It does not go with the other columns.' : hintFor(name, known);
    throw badFile(this.source.path, `is read with no \`${name}\`, which ${option} names. ${hint}`);
  }
}
