import type { BoardLayout, ChainPins, PinGroup } from '../../site/board-layout.js';
import { maskOf } from './write-order.js';

/** A pin, what it is for, and the resistor that it needs. */
type Row = [pin: number, use: string, resistor: string];

const pullResistor = (isHigh: boolean): string => (isHigh ? '10 kΩ to the supply' : '10 kΩ to ground');

const portName = (port: number, { parkPort }: ChainPins): string =>
  port === parkPort ? (port ? `off (port ${port})` : 'off') : `port ${port}`;

function groupRows(chain: ChainPins, group: PinGroup, subject: string): Row[] {
  const { isOneHot, patterns, off, open = 0 } = group;
  return group.pins.map((pin, line) => {
    const mask = maskOf(group, [pin]);
    const [port = 0] = [...patterns].find(([each, pattern]) => each > 0 && (pattern ^ open) === mask) ?? [];
    const use = isOneHot ? `${portName(port, chain)} when ${open & mask ? 'low' : 'high'}` : `bit ${line}`;
    const isHighWhenOff = ((group === chain.outputs ? off : open) & mask) !== 0;
    return [pin, `${subject}: ${use}`, pullResistor(isHighWhenOff)];
  });
}

export function pinRows({ chains, driverEnablePin, triggerPin, indexPins = [] }: BoardLayout): Row[] {
  const optional = (pin: number | undefined, use: string): Row[] =>
    pin === undefined ? [] : [[pin, use, pullResistor(false)]];
  return [
    ...chains.flatMap((chain, index) => [
      ...groupRows(chain, chain.outputs, `Chain ${index + 1} output`),
      ...(chain.inputs ? groupRows(chain, chain.inputs, `Chain ${index + 1} indicator`) : []),
    ]),
    ...optional(driverEnablePin, 'RS-485 driver enable'),
    ...optional(triggerPin, 'Trigger'),
    ...indexPins.flatMap((pin, bit) => optional(pin, `Index: bit ${bit}`)),
  ];
}

/** For each binary-coded chain, one line of text with the pin levels that select each port. */
export function codeLines({ chains }: BoardLayout): string[] {
  return chains.flatMap((chain, index) => {
    const { pins, patterns, isOneHot } = chain.outputs;
    const levelsOf = (pattern: number): string =>
      pins.map((_, line) => ((pattern >> line) & 1 ? 'H' : 'L')).join('');
    const codes = [...patterns]
      .filter(([port]) => port > 0 || chain.parkPort === 0)
      .map(([port, pattern]) => `${portName(port, chain)} ${levelsOf(pattern)}`);
    return isOneHot ? [] : [`Chain ${index + 1}, pins ${pins.join(' ')}: ${codes.join(', ')}`];
  });
}
