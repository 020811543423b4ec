import { groupBy } from '../../common/lists.js';
import { sum } from '../../common/numbers.js';
import type { BoardLayout, PinGroup } from '../../site/board-layout.js';
import { unoPin } from '../../site/uno.js';

/** The pins that change together in one register write. */
export type Write = readonly number[];

export const maskOf = ({ pins }: PinGroup, write: Write): number =>
  sum(write.map((pin) => 2 ** pins.indexOf(pin)));

/** Rearranges a port's bit pattern, so that each pin's level is at the bit that `bitOf` returns. */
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

/** Finds an order of the writes in which no intermediate code between a port and off selects another port. */
function safeOrderOf(group: PinGroup, writes: readonly Write[]): Write[] | undefined {
  const codes = [...group.patterns.values()].filter((code) => code !== group.off);
  const isSafe = (doneMask: number): boolean =>
    codes.every((code) => {
      const intermediate = (code & ~doneMask) | (group.off & doneMask);
      return intermediate === code || !codes.includes(intermediate);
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
 * Returns the writes that turn a chain off, in order. In reverse order they turn it on, and a move does both.
 * Returns undefined if every order would briefly select another horn.
 */
export function writeOrderOf(group: PinGroup, type: BoardLayout['type']): Write[] | undefined {
  const singly = group.pins.map((pin) => [pin]);
  if (group.isOneHot) {
    const isParkLine = (write: Write): number =>
      Number(maskOf(group, write) === (group.off ^ (group.open ?? 0)) >>> 0);
    return singly.sort((a, b) => isParkLine(a) - isParkLine(b));
  }
  if (type === 'uno') return safeOrderOf(group, unoWritesOf(group.pins));
  // Which pins share a GPIO register depends on the chip, so the sketch checks that at start-up.
  return safeOrderOf(group, singly) ?? [group.pins];
}
