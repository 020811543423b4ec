/** Generates the two C headers that describe the wiring to the sketch. */
import { byteTimeMs, frameGapMs } from '../../../firmware-protocol/frames.js';
import { REGISTERS } from '../../../firmware-protocol/registers.js';
import { range } from '../../common/numbers.js';
import { packageVersion } from '../../common/package-files.js';
import type { BoardLayout, PinGroup } from '../../site/board-layout.js';
import { hex, list } from './c-text.js';
import { unoTables } from './uno-tables.js';
import { patternOn, type Write, writeOrderOf } from './write-order.js';

/** The extra time, beyond the data sheet's, that a contact may take to move or an output to reach its level. */
const GRACE_US = { sensors: 50_000, readBack: 1000 };

/** Replaces characters that the ASCII registers cannot hold, or that could end the C string. */
const cString = (text: string): string => `"${text.replace(/[^\w .+-]/gu, '_')}"`;

export function configHeader({ type, chains, portCount }: BoardLayout): string {
  // On an Uno, these capacities leave a quarter of the RAM free.
  const stepCapacity = type === 'other' ? 64 : chains.length === 1 ? 48 : 32;
  return `#define LB_CHAIN_CAPACITY ${chains.length}
#define LB_PORT_CAPACITY ${portCount}
#define LB_STEP_CAPACITY ${stepCapacity}
#define LB_READ_BACK 1
`;
}

function linesTable(
  name: string,
  groups: readonly (readonly [PinGroup, Write[]])[],
  portCount: number,
): string {
  const tables = groups.map(([group, writes], index) => {
    const pins = writes.flat();
    const patterns = range(0, portCount).map((port) => {
      const pattern = group.patterns.get(port);
      return pattern === undefined
        ? 'NOT_WIRED'
        : hex(patternOn(group, pattern, pins, (pin) => pins.indexOf(pin)));
    });
    return `const uint8_t ${name}_${index + 1}_PINS[] = ${list(pins)};
const uint8_t ${name}_${index + 1}_WRITE_ENDS[] = ${list(writes.map((_, at) => writes.slice(0, at + 1).flat().length))};
const uint32_t ${name}_${index + 1}_PATTERNS[] IN_FLASH = ${list(patterns)};
`;
  });
  const items = groups.map(([group, writes], index) => {
    const parts = ['PINS', 'WRITE_ENDS', 'PATTERNS'].map((part) => `${name}_${index + 1}_${part}`);
    return `    ${list([group.pins.length, writes.length, ...parts])},\n`;
  });
  return `${tables.join('')}const Lines ${name}[] = {\n${items.join('')}};\n`;
}

export function wiringHeader(layout: BoardLayout): string {
  const { type, chains, portCount, openUs, closeUs, serial } = layout;
  const inputs = chains.flatMap((chain) => chain.inputs ?? []);
  const outputs = chains.map((chain) => [chain.outputs, writeOrderOf(chain.outputs, type) ?? []] as const);
  const settings = {
    UNIT: layout.unit,
    BAUD: `${serial.baud}UL`,
    SERIAL_FORMAT: `SERIAL_8${serial.parity.charAt(0).toUpperCase()}${serial.stopBits}`,
    BYTE_US: `${Math.ceil(1000 * byteTimeMs(serial.baud))}UL`,
    FRAME_GAP_US: `${Math.ceil(1000 * frameGapMs(serial.baud))}UL`,
    OPEN_US: `${openUs}UL`,
    CLOSE_US: `${closeUs}UL`,
    GIVE_UP_US: `${Math.max(openUs, closeUs) + GRACE_US[inputs.length ? 'sensors' : 'readBack']}UL`,
    VERSION: cString(packageVersion()),
    SWITCH_ID: cString(layout.id.slice(0, 2 * REGISTERS.serialNumber.length)),
    HAS_INDICATORS: Number(inputs.length > 0),
    DRIVER_ENABLE_PIN: layout.driverEnablePin,
    TRIGGER_PIN: layout.triggerPin,
    INDEX_PINS: layout.indexPins?.join(', '),
    INDEX_STEADY_US: layout.indexSteadyUs,
  };
  const defines = Object.entries(settings).flatMap(([name, value]) =>
    value === undefined ? [] : [`#define LB_${name} ${value}\n`],
  );
  const indicators = inputs.map((group) => [group, [group.pins]] as [PinGroup, Write[]]);
  return [
    defines.join(''),
    linesTable('OUTPUTS', outputs, portCount),
    ...(inputs.length ? [linesTable('INDICATORS', indicators, portCount)] : []),
    ...(type === 'uno' ? unoTables(layout) : []),
  ].join('\n');
}
