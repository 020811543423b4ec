import { EXCEPTION, FUNCTION } from '../../firmware-protocol/frames.js';
import {
  type Block,
  commandBlock,
  cyclesBlock,
  encodeIdentity,
  IDENTIFICATION_BLOCK,
  IDENTITY_BLOCK,
  REGISTERS,
  statusBlock,
  WATCHDOG_BLOCK,
} from '../../firmware-protocol/registers.js';
import {
  SCHEDULE_LIMITS_BLOCK,
  SCHEDULE_STATUS_BLOCK,
  scheduleCommandBlock,
  wordsOf,
} from '../../firmware-protocol/schedule.js';
import { range } from '../../src/common/numbers.js';
import type { Board } from './board.js';
import type { RegisterBank } from './register-device.js';

interface ReadableBlock extends Block {
  values(): readonly number[];
}

function blocksOf(board: Board): ReadableBlock[] {
  const { watchdog, drive } = board;
  const blocks: ReadableBlock[] = [
    { ...statusBlock(board.size.chains), values: () => board.status() },
    { ...IDENTIFICATION_BLOCK, values: () => board.identification() },
    { ...commandBlock(board.size.chains), values: () => board.lastCommand },
  ];
  if (board.has('watchdog')) {
    blocks.push({ ...WATCHDOG_BLOCK, values: () => [watchdog.timeoutMs, watchdog.tripCount & 0xffff] });
  }
  if (board.has('identity'))
    blocks.push({ ...IDENTITY_BLOCK, values: () => encodeIdentity(board.identity()) });
  if (board.has('cycleCounters')) {
    blocks.push({
      address: REGISTERS.portCycles.address,
      get length() {
        return cyclesBlock(board.size.ports).length;
      },
      values: () => range(1, board.size.ports).flatMap((port) => wordsOf(drive.cycleCounts.get(port) ?? 0)),
    });
  }
  if (board.has('schedule')) {
    blocks.push(
      { ...SCHEDULE_LIMITS_BLOCK, values: () => board.schedule.limits() },
      { ...SCHEDULE_STATUS_BLOCK, values: () => [...board.status().slice(0, 3), ...board.schedule.status()] },
    );
  }
  return blocks;
}

/** The registers of a board whose firmware checks each request before it replies. */
export class BoardRegisters implements RegisterBank {
  readonly functions: number[] = [FUNCTION.readHoldingRegisters, FUNCTION.writeRegisters];
  private readonly blocks: readonly ReadableBlock[];

  constructor(private readonly board: Board) {
    this.blocks = blocksOf(board);
    if (board.has('function23')) this.functions.push(FUNCTION.readWriteRegisters);
    // Standard Modbus tools use function 6 to write a single register, such as the watchdog timeout.
    if (board.has('watchdog')) this.functions.push(FUNCTION.writeRegister);
  }

  canRead(address: number, count: number): boolean {
    return this.blockWith(address, count) !== undefined;
  }

  read(address: number, count: number): readonly number[] {
    const block = this.blockWith(address, count);
    return block?.values().slice(address - block.address, address - block.address + count) ?? [];
  }

  write(address: number, values: readonly number[]): number | undefined {
    const { board } = this;
    if (address === REGISTERS.commandSequence.address && values.length === 1 + board.size.chains) {
      return board.handleCommand(values) === 'refused' ? EXCEPTION.deviceFailure : undefined;
    }
    if (address === REGISTERS.watchdogTimeoutMs.address && values.length === 1 && board.has('watchdog')) {
      board.watchdog.arm(values[0] ?? 0);
      return undefined;
    }
    return board.has('schedule') ? this.writeSchedule(address, values) : EXCEPTION.illegalAddress;
  }

  private writeSchedule(address: number, values: readonly number[]): number | undefined {
    const { board } = this;
    const command = scheduleCommandBlock(board.size.chains);
    if (address === command.address && values.length === command.length)
      return board.handleScheduleCommand(values) === 'refused' ? EXCEPTION.deviceFailure : undefined;
    const offset = address - REGISTERS.tableAdvance.address;
    if (offset < 0 || offset + values.length > board.schedule.spare.length) return EXCEPTION.illegalAddress;
    board.schedule.spare.splice(offset, values.length, ...values);
    return undefined;
  }

  private blockWith(address: number, count: number): ReadableBlock | undefined {
    return this.blocks.find(
      (block) => address >= block.address && address + count <= block.address + block.length,
    );
  }
}
