import { z } from 'zod';
import { range } from '../../../common/numbers.js';

const MAX_LINES = 256;
const MAX_PORT = 4096;
const REGISTER_BITS = 16;
export const MAX_BINARY_LINES = 8;
export const MAX_ADDRESS = 0xffff;

export type ModbusTable = 'coils' | 'discreteInputs' | 'holdingRegister' | 'inputRegister';

/** A coil, a discrete input or a board's pin is bit 0 of its address. */
export interface IoLine {
  readonly address: number;
  readonly bit: number;
}

/** The lines that together select, or indicate, one chain's port. */
export interface LineGroup {
  readonly table: ModbusTable;
  readonly lines: readonly IoLine[];
  readonly isOneHot: boolean;
  /** The logic level of each line for each port. Port 0 is included if the switch can open. */
  readonly levelsByPort: ReadonlyMap<number, readonly boolean[]>;
}

export interface IoModule {
  /** One group for each chain. */
  readonly outputs: readonly LineGroup[];
  /** One group for each chain, or none at all. */
  readonly inputs: readonly LineGroup[];
  readonly singleWrites: boolean;
}

/** The values of a module's coils, inputs or registers, by address. */
export type TableImage = Map<number, number>;

export const holdsBits = (table: ModbusTable): boolean => table === 'coils' || table === 'discreteInputs';

/** Returns null if the levels match no port, for example when two one-hot lines are on. */
export function decodePort({ lines, levelsByPort }: LineGroup, image: TableImage): number | null {
  const levels = lines.map(({ address, bit }) => (((image.get(address) ?? 0) >> bit) & 1) === 1);
  for (const [port, wanted] of levelsByPort) {
    if (wanted.every((level, index) => level === levels[index])) return port;
  }
  return null;
}

/** Changes these lines and no other bit. */
export function setLevels(lines: readonly IoLine[], levels: readonly boolean[], image: TableImage): void {
  lines.forEach(({ address, bit }, index) => {
    const others = (image.get(address) ?? 0) & ~(1 << bit);
    image.set(address, levels[index] ? others | (1 << bit) : others);
  });
}

const address = z.int().min(0).max(MAX_ADDRESS);
const code = z.int().min(0);
const listOf = (item: z.ZodInt): z.ZodOptional<z.ZodArray<z.ZodInt>> =>
  z.array(item).min(1).max(MAX_LINES).optional();

export const pinSchema = z.int().min(0).max(255);

const outputsSchema = z.strictObject({
  pins: listOf(pinSchema).describe('For a lensbeam board: pins, as Arduino numbers them'),
  coils: listOf(address).describe('Addresses, from 0'),
  holdingRegister: address.optional(),
  bits: listOf(code.max(MAX_LINES - 1)).describe('Of the register; 16 is bit 0 of the next register'),
  coding: z
    .enum(['one-hot', 'binary'])
    .default('one-hot')
    .describe('A line for each port, or a code whose lowest bit is the first line'),
  codes: listOf(code).describe('The binary code of each port; by default 0, 1, 2 and so on'),
  offCode: code.optional().describe('The binary code that opens the switch, if there is one'),
  activeLow: z.boolean().default(false).describe('Every line is inverted'),
});

const inputsSchema = outputsSchema.extend({
  discreteInputs: listOf(address).describe('Addresses, from 0'),
  inputRegister: address.optional(),
});

export const chainWiringSchema = z.strictObject({
  outputs: outputsSchema.describe('The lines that drive the switch'),
  inputs: inputsSchema.optional().describe("The lines from the switch's position indicators"),
  ports: listOf(z.int().min(1).max(MAX_PORT)).describe('The port of each line or code; by default 1, 2, …'),
});

export type ChainWiring = z.output<typeof chainWiringSchema>;
export type LinesEntry = z.output<typeof inputsSchema>;

const TABLES = ['coils', 'discreteInputs', 'holdingRegister', 'inputRegister'] as const;

export const tablesOf = (entry: LinesEntry): ModbusTable[] =>
  TABLES.filter((table) => entry[table] !== undefined);

export function linesOf(entry: LinesEntry): IoLine[] {
  const [table = 'coils'] = tablesOf(entry);
  if (holdsBits(table))
    return (entry.coils ?? entry.discreteInputs ?? entry.pins ?? []).map((at) => ({ address: at, bit: 0 }));
  const first = entry.holdingRegister ?? entry.inputRegister ?? 0;
  return (entry.bits ?? []).map((bit) => ({
    address: first + Math.floor(bit / REGISTER_BITS),
    bit: bit % REGISTER_BITS,
  }));
}

function codesOf(entry: LinesEntry): number[] {
  const lineCount = Math.min(linesOf(entry).length, MAX_BINARY_LINES);
  return entry.codes ?? range(0, 2 ** lineCount - 1).filter((each) => each !== entry.offCode);
}

/** The number of ports that these lines can distinguish. */
export const positionCountOf = (entry: LinesEntry): number =>
  (entry.coding === 'binary' ? codesOf(entry) : linesOf(entry)).length;

function groupOf(entry: LinesEntry, ports: readonly number[]): LineGroup {
  const lines = linesOf(entry);
  const isOneHot = entry.coding === 'one-hot';
  const codes = codesOf(entry);
  const levels = (isActive: (line: number) => boolean): boolean[] =>
    lines.map((_, line) => isActive(line) !== entry.activeLow);
  const levelsOfCode = (value: number): boolean[] => levels((line) => ((value >> line) & 1) === 1);
  const levelsByPort = new Map(
    ports.map((port, position) => [
      port,
      isOneHot ? levels((line) => line === position) : levelsOfCode(codes[position] ?? 0),
    ]),
  );
  if (isOneHot || entry.offCode !== undefined) levelsByPort.set(0, levelsOfCode(entry.offCode ?? 0));
  return { table: tablesOf(entry)[0] ?? 'coils', lines, isOneHot, levelsByPort };
}

export const portsOf = ({ ports, outputs }: ChainWiring): number[] =>
  ports ?? range(1, positionCountOf(outputs));

/** Tolerates invalid wiring, because the validation itself needs the result. */
export function moduleOf({
  wiring = [],
  singleWrites = false,
}: {
  readonly wiring?: readonly ChainWiring[];
  readonly singleWrites?: boolean;
}): IoModule {
  return {
    outputs: wiring.map((chain) => groupOf(chain.outputs, portsOf(chain))),
    inputs: wiring.flatMap((chain) => (chain.inputs ? [groupOf(chain.inputs, portsOf(chain))] : [])),
    singleWrites,
  };
}
