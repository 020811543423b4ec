import { range } from '../../common/numbers.js';

/** The longest prefix that all the names share. */
function commonPrefix([first = '', ...others]: readonly string[]): string {
  let prefix = first;
  while (!others.every((name) => name.startsWith(prefix))) prefix = prefix.slice(0, -1);
  return prefix;
}

/**
 * Shortens long names to `characters` while keeping them distinct. `west-stand-1` becomes `…1` beside `west-stand-2`,
 * and `we…d-1` beside `east-stand-1`. If no strategy keeps them distinct, they are not shortened.
 */
export function shortNames(names: readonly string[], characters: number): (name: string) => string {
  const isLong = (name: string): boolean => [...name].length > characters;
  const long = names.filter(isLong);
  // The prefix never ends inside a number, or 11 and 12 would read as 1 and 2. Nor does it split a surrogate pair.
  const prefix = commonPrefix(long).replace(/[\d\ud800-\udbff]+$/, '');
  const elideMiddle = (head: number, from: string, letters = [...from]): string =>
    `${letters.slice(0, head).join('')}…${letters.slice(letters.length - (characters - 1 - head)).join('')}`;
  const half = (characters - 1) >> 1;
  const strategies = [
    (name: string) => (long.length > 1 ? `…${name.slice(prefix.length)}` : name),
    ...[...range(0, half).toReversed(), ...range(half + 1, characters - 1)].map(
      (head) => (name: string) => elideMiddle(head, name),
    ),
    (name: string) => `…${[...name.slice(prefix.length)].slice(0, characters - 2).join('')}…`,
  ];
  const strategy = strategies.find((each) => {
    const short = long.map(each);
    return !short.some(isLong) && new Set(short).size === long.length;
  });
  return (name) => (strategy && isLong(name) ? strategy(name) : name);
}
