import { MAX_WRITE_REGISTERS } from '../../../../firmware-protocol/frames.js';
import type { Block } from '../../../../firmware-protocol/registers.js';
import { holdsBits, type LineGroup, type ModbusTable, setLevels, type TableImage } from './wiring.js';

/**
 * A bank is one byte of coils or inputs. Some modules reverse the bytes of a longer request, and some fill only the
 * first.
 */
const BANK_BITS = 8;

/** The addresses of one request. */
export interface AddressRange extends Block {
  readonly table: ModbusTable;
  /** For each address, a mask of the bits that are wired. */
  readonly masks: readonly number[];
}

/**
 * The two ways to read a bank. Some modules allow only whole banks, and others refuse any address that is not
 * wired.
 */
export interface Bank {
  readonly wired: readonly [AddressRange, ...AddressRange[]];
  /** Omitted for registers, and when the whole bank is wired. */
  readonly whole?: AddressRange;
}

/**
 * Groups the wired addresses into contiguous ranges. With `staysInBank`, no range of bits crosses a bank boundary.
 */
export function rangesOf(groups: readonly LineGroup[], staysInBank = false): AddressRange[] {
  const ranges: { table: ModbusTable; address: number; masks: number[] }[] = [];
  for (const table of new Set(groups.map((group) => group.table))) {
    const lines = groups.flatMap((group) => (group.table === table ? group.lines : []));
    const masks: TableImage = new Map();
    setLevels(lines, new Array<boolean>(lines.length).fill(true), masks);
    const maxLength = holdsBits(table) ? BANK_BITS : MAX_WRITE_REGISTERS;
    for (const [address, mask] of [...masks].sort(([a], [b]) => a - b)) {
      const last = ranges.at(-1);
      const isNext = last?.table === table && address === last.address + last.masks.length;
      const startsBank = staysInBank && holdsBits(table) && address % BANK_BITS === 0;
      if (isNext && !startsBank && last.masks.length < maxLength) last.masks.push(mask);
      else ranges.push({ table, address, masks: [mask] });
    }
  }
  return ranges.map((range) => ({ ...range, length: range.masks.length }));
}

export function banksOf(groups: readonly LineGroup[]): Bank[] {
  const banks: { wired: [AddressRange, ...AddressRange[]]; whole?: AddressRange & { masks: number[] } }[] =
    [];
  for (const range of rangesOf(groups, true)) {
    const { table, length } = range;
    const address = range.address - (range.address % BANK_BITS);
    const last = banks.at(-1);
    if (last?.whole?.table === table && last.whole.address === address) last.wired.push(range);
    else if (!holdsBits(table) || length === BANK_BITS) banks.push({ wired: [range] });
    else {
      const masks = new Array<number>(BANK_BITS).fill(0);
      banks.push({ wired: [range], whole: { table, address, length: BANK_BITS, masks } });
    }
    banks.at(-1)?.whole?.masks.splice(range.address - address, length, ...range.masks);
  }
  return banks;
}
