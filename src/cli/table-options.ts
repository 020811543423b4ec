import { type Command, InvalidArgumentError, Option } from 'commander';

type Pairs = Record<string, string>;

/** A heading can contain commas, so a comma starts a new pair only if a name and `=` follow it. */
function parsePairs(text: string, earlier: Pairs = {}): Pairs {
  const pairs = text.split(/,(?=[^,=]+=)/).map((pair): [string, string] => {
    const [, name, value] = /^([^=]*)=(.*)$/.exec(pair)?.map((part) => part.trim()) ?? [];
    if (name && value) return [name, value];
    throw new InvalidArgumentError('Write it as name=value, with commas between several.');
  });
  return { ...earlier, ...Object.fromEntries(pairs) };
}

/** Adds the options of every command that reads a table. They match `TableOptions` and `TimeOptions`. */
export function addTableOptions(command: Command, { hasTimes = false } = {}): void {
  command
    .option('--columns <name=column,…>', "name a table's columns, by heading or by number from 1", parsePairs)
    .option('--units <name=unit,…>', "state a column's unit, such as rad, ft or us", parsePairs)
    .option('--sheet <name>', "a workbook's sheet, by name or by number from 1");
  if (!hasTimes) return;
  command
    .option('--time-format <format>', 'how times are written, such as "ddMMyy HHmmss"')
    .addOption(
      new Option('--date-order <order>', 'day or month first, for dates such as 03/05/2024').choices([
        'dmy',
        'mdy',
      ]),
    );
}
