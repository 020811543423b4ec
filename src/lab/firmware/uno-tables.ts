/** Generates the wiring as masks for an Uno's GPIO registers, for code that has no time to look up pins. */
import { range, sum } from '../../common/numbers.js';
import type { BoardLayout } from '../../site/board-layout.js';
import { hex, list } from './c-text.js';
import { unoPin, type UnoRegister } from '../../site/uno.js';
import { maskOf, patternOn, unoWritesOf, writeOrderOf } from './write-order.js';

function unoOffStatements({ chains, driverEnablePin }: BoardLayout): string[] {
  const driven = chains.flatMap(({ outputs }) =>
    outputs.pins.map((pin) => ({ ...unoPin(pin), isHigh: (outputs.off & maskOf(outputs, [pin])) !== 0 })),
  );
  if (driverEnablePin !== undefined) driven.push({ ...unoPin(driverEnablePin), isHigh: false });
  return (['B', 'C', 'D'] satisfies UnoRegister[]).flatMap((name) => {
    const own = driven.filter(({ register }) => register === name);
    const bitsOf = (pins: typeof own): string => hex(sum(pins.map(({ bit }) => 2 ** bit)));
    if (own.length === 0) return [];
    return [`PORT${name} = ${bitsOf(own.filter(({ isHigh }) => isHigh))};`, `DDR${name} = ${bitsOf(own)};`];
  });
}

/** Generates the tables that uno_stepper.h uses and documents. */
function stepperTables({ chains, portCount }: BoardLayout): string {
  const bitOf = (pin: number): number => unoPin(pin).bit;
  const writes = chains.flatMap(({ outputs }, chain) => {
    const own = outputs.isOneHot ? unoWritesOf(outputs.pins) : (writeOrderOf(outputs, 'uno') ?? []);
    return own.map((pins) => ({
      chain,
      register: unoPin(pins[0] ?? 0).register,
      mask: hex(sum(pins.map((pin) => 2 ** bitOf(pin)))),
      breaksFirst: outputs.isOneHot || own.length > 1,
      levels: range(0, portCount).map((port) =>
        hex(patternOn(outputs, outputs.patterns.get(port) ?? outputs.off, pins, bitOf)),
      ),
    }));
  });
  const items = writes.map(
    ({ chain, register, mask, levels, breaksFirst }, index) =>
      `X(${index}, ${chain}, ${register}, ${mask}, ${levels[0]}, ${breaksFirst})`,
  );
  const breaks = writes.flatMap(({ register, breaksFirst }, index) =>
    breaksFirst ? [`X(${2 * index}, ${register})`] : [],
  );
  const makes = writes.map(({ register }, index) => `X(${2 * index + 1}, ${register})`).reverse();
  return `#define LB_UNO_WRITES(X) ${items.join(' ')}
#define LB_UNO_TOGGLES(X) ${[...breaks, ...makes].join(' ')}
const uint8_t UNO_LEVELS[][${portCount + 1}] IN_FLASH = ${list(writes.map(({ levels }) => list(levels)))};
`;
}

export function unoTables(layout: BoardLayout): string[] {
  const isSolidState = layout.openUs === 0 && layout.closeUs === 0;
  return [
    `#define LB_UNO_DRIVE_OFF ${unoOffStatements(layout).join(' ')}\n`,
    ...(isSolidState ? [stepperTables(layout)] : []),
  ];
}
