import { type Command, InvalidArgumentError, Option } from 'commander';

type Parser = (text: string) => number;

function rangeInWords(low: number, high: number): string {
  if (high < Infinity) return ` from ${low} to ${high}`;
  return low > -Infinity ? ` of at least ${low}` : '';
}

function numberParser(kind: string, isOfKind: (value: number) => boolean, low: number, high: number): Parser {
  return (text) => {
    const value = text.trim() === '' ? NaN : Number(text);
    if (isOfKind(value) && value >= low && value <= high) return value;
    throw new InvalidArgumentError(`It must be ${kind}${rangeInWords(low, high)}.`);
  };
}

export const numberIn = (low = -Infinity, high = Infinity): Parser =>
  numberParser('a number', Number.isFinite, low, high);

export const integerIn = (low = -Infinity, high = Infinity): Parser =>
  numberParser('a whole number', Number.isSafeInteger, low, high);

export const configOption = (): Option =>
  new Option('--config <file>', 'the site file, YAML or JSON (default: one panel on the built-in emulator)');

export const dataDirOption = (purpose: string): Option =>
  new Option('--data-dir <folder>', `${purpose} (default: lensbeam-data, beside the site file)`);

export const ignoreOrdersOption = (): Option =>
  new Option('--ignore-orders', 'go ahead despite a stored all-off or horns out of service, and name them');

export const jsonOption = (): Option => new Option('--json', 'print JSON, for scripts');

/** Commander would let a second value replace the first in silence. Call this after adding the command's options. */
export function refuseRepeats(command: Command, ...repeatableFlags: string[]): void {
  for (const option of command.options) {
    if (option.isBoolean() || repeatableFlags.includes(option.long ?? '')) continue;
    let count = 0;
    command.on(`option:${option.name()}`, () => {
      if (++count > 1) command.error(`error: option '${option.flags}' can be given only once`);
    });
  }
}

/** The text for `addHelpText('after', …)`. */
export const examples = (...commandLines: string[]): string =>
  `\nExample${commandLines.length > 1 ? 's' : ''}:\n${commandLines.map((line) => `  ${line}`).join('\n')}`;
