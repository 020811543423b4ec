import { groupBy } from '../../common/lists.js';
import { sum } from '../../common/numbers.js';
import type { BoardLayout, PinGroup } from '../../site/board-layout.js';
import { unoPin } from '../../site/uno.js';

/** Pins that change together. */
export type Write = readonly number[];

export const maskOf = ({ pins }: PinGroup, write: Write): number =>
  sum(write.map((pin) => 2 ** pins.indexOf(pin)));

/** A port's levels, with each pin's at the bit that `bitOf` gives. */
export function patternOn(
  group: PinGroup,
  pattern: number,
  pins: Write,
  bitOf: (pin: number) => number,
): number {
  return sum(pins.map((pin) => (pattern & maskOf(group, [pin]) ? 2 ** bitOf(pin) : 0)));
}

export const unoWritesOf = (pins: readonly number[]): Write[] => [
  ...groupBy(pins, (pin) => unoPin(pin).register).values(),
];

/** An order of the writes in which no port's code, on its way to off, is another port's. */
function safeOrderOf(group: PinGroup, writes: readonly Write[]): Write[] | undefined {
  const codes = [...group.patterns.values()].filter((code) => code !== group.off);
  const isSafe = (doneMask: number): boolean =>
    codes.every((code) => {
      const between = (code & ~doneMask) | (group.off & doneMask);
      return between === code || !codes.includes(between);
    });
  const triedMasks = new Set<number>();
  const extend = (order: Write[]): Write[] | undefined => {
    const doneMask = maskOf(group, order.flat());
    if (triedMasks.has(doneMask) || !isSafe(doneMask)) return undefined;
    triedMasks.add(doneMask);
    if (order.length === writes.length) return order;
    for (const write of writes) {
      const whole = order.includes(write) ? undefined : extend([...order, write]);
      if (whole) return whole;
    }
    return undefined;
  };
  return extend([]);
}

/**
 * The writes that turn a chain off, in order. Backwards they turn it on, and a move takes both ways.
 * Undefined if every order passes through another horn.
 */
export function writeOrderOf(group: PinGroup, type: BoardLayout['type']): Write[] | undefined {
  const singly = group.pins.map((pin) => [pin]);
  if (group.isOneHot) {
    const isParkLine = (write: Write): number =>
      Number(maskOf(group, write) === (group.off ^ (group.open ?? 0)) >>> 0);
    return singly.sort((a, b) => isParkLine(a) - isParkLine(b));
  }
  if (type === 'uno') return safeOrderOf(group, unoWritesOf(group.pins));
  // Only the chip knows which of its pins share a register, so the sketch checks that when it starts.
  return safeOrderOf(group, singly) ?? [group.pins];
}
