import { ACTION, claims, type Identification, REGISTERS } from '../../../../firmware-protocol/registers.js';
import {
  checksumOf,
  decodeScheduleLimits,
  encodeTable,
  REGISTERS_PER_TABLE_WRITE,
  SCHEDULE_LIMITS_BLOCK,
  type ScheduleLimits,
  wordsOf,
} from '../../../../firmware-protocol/schedule.js';
import type { ModbusClient } from '../../link/modbus-client.js';
import { SwitchError } from '../../switch-error.js';
import type { ScheduleTable } from '../../switch-matrix.js';

interface Load {
  readonly table: ScheduleTable;
  readonly registers: readonly number[];
  readonly checksum: number;
  writtenCount: number;
  /** The action of the next schedule command. */
  action: (typeof ACTION)[keyof typeof ACTION];
}

export const notRunning = (): SwitchError =>
  new SwitchError(
    'refused',
    'The board does not run the schedule that it was given.',
    'Delete the schedule, and test the board with lensbeam hil.',
  );

/** Returns null if the board can't run schedules. A schedule is only safe with ordered commands and a watchdog. */
export async function readScheduleLimits(
  client: ModbusClient,
  board: Identification,
): Promise<ScheduleLimits | null> {
  const isClaimed = claims(board, 'schedule') && claims(board, 'ordered') && claims(board, 'watchdog');
  if (!isClaimed || claims(board, 'plainMemory')) return null;
  return decodeScheduleLimits(await client.readHoldingRegisters(SCHEDULE_LIMITS_BLOCK)) ?? null;
}

/** Writes a table to the board's spare slot, starts it, and keeps it alive. If in doubt, it loads the table again. */
export class TableLoader {
  private load: Load | undefined;

  constructor(
    private readonly client: ModbusClient,
    private readonly board: Identification,
    readonly limits: ScheduleLimits | null,
  ) {}

  isLoaded(table: ScheduleTable): boolean {
    return this.load?.table === table && this.load.writtenCount >= this.load.registers.length;
  }

  /** Writes one block in each call, so that an all-off never has to wait for a whole table. */
  async loadMore(table: ScheduleTable): Promise<void> {
    if (!this.limits) throw notRunning();
    if (this.load?.table !== table) {
      const registers = encodeTable(table, this.board.chains);
      const action = this.load?.table.id === table.id ? ACTION.amend : ACTION.start;
      this.load = { table, registers, checksum: checksumOf(registers), writtenCount: 0, action };
    }
    const { load } = this;
    const part = load.registers.slice(load.writtenCount, load.writtenCount + REGISTERS_PER_TABLE_WRITE);
    await this.client.writeRegisters(REGISTERS.tableAdvance.address + load.writtenCount, part);
    load.writtenCount += part.length;
  }

  /** The registers of a schedule command between its sequence number and its ports. */
  actionAndChecksum(): number[] {
    return this.load ? [this.load.action, ...wordsOf(this.load.checksum)] : [];
  }

  /** Call this for a refusal too, which may only mean that the board took an earlier start whose reply was lost. */
  noteStartAnswered(): void {
    if (this.load) this.load.action = ACTION.keepAlive;
  }

  hasChecksum(checksum: number): boolean {
    return this.load?.checksum === checksum;
  }

  forget(): void {
    this.load = undefined;
  }
}
