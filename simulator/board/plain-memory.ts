import { EXCEPTION, FUNCTION } from '../../firmware-protocol/frames.js';
import { type Block, commandBlock, FLAG, REGISTERS, statusBlock } from '../../firmware-protocol/registers.js';
import type { Clock, Timer } from '../../src/common/clock.js';
import type { FaultInjector } from '../emulator/faults.js';
import type { Board } from './board.js';
import { BoardRegisters } from './board-registers.js';
import type { RegisterBank } from './register-device.js';

const SCAN_MS = 2;

const overlaps = (block: Block, address: number, count: number): boolean =>
  address < block.address + block.length && address + count > block.address;

/**
 * A generic Modbus server in front of a board, as in a PLC. It stores any write and replies at once, and the
 * board's code finds the command at its next scan. The registers of optional capabilities lie outside that memory.
 */
export class PlainMemory implements RegisterBank {
  readonly functions = [FUNCTION.readHoldingRegisters, FUNCTION.writeRegister, FUNCTION.writeRegisters];
  private readonly command: Block;
  private readonly memory: Uint16Array;
  private readonly optionalRegisters: BoardRegisters;
  private hasNewCommand = false;
  private wasRefused = false;
  private nextScan: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    faults: FaultInjector,
    private readonly board: Board,
  ) {
    const status = statusBlock(board.size.chains);
    this.command = commandBlock(board.size.chains);
    this.memory = new Uint16Array(status.address + status.length);
    this.optionalRegisters = new BoardRegisters(board);
    faults.on(['restart', 'different_board'], () => this.powerUp());
  }

  canRead(address: number, count: number): boolean {
    return address + count <= this.memory.length || this.optionalRegisters.canRead(address, count);
  }

  read(address: number, count: number): readonly number[] {
    if (address >= this.memory.length) return this.optionalRegisters.read(address, count);
    // A scan without a new write only refreshes the status, so it is done on demand here instead of on a timer.
    if (!this.nextScan) this.publish();
    return Array.from(this.memory.subarray(address, address + count));
  }

  write(address: number, values: readonly number[]): number | undefined {
    if (address >= this.memory.length) return this.optionalRegisters.write(address, values);
    if (address + values.length > this.memory.length) return EXCEPTION.illegalAddress;
    if (!this.nextScan) this.publish();
    this.memory.set(values, address);
    this.hasNewCommand ||= overlaps(this.command, address, values.length);
    this.nextScan ??= this.clock.after(SCAN_MS, () => this.scan());
    return undefined;
  }

  private scan(): void {
    this.nextScan = undefined;
    if (!this.hasNewCommand) return;
    this.hasNewCommand = false;
    const { address, length } = this.command;
    const outcome = this.board.handleCommand(Array.from(this.memory.subarray(address, address + length)));
    if (outcome !== 'ignored') this.wasRefused = outcome === 'refused';
  }

  private publish(): void {
    const [sequence = 0, flags = 0, ...rest] = this.board.status();
    const status = [sequence, flags | (this.wasRefused ? FLAG.refused : 0), ...rest];
    this.memory.set(this.board.identification(), REGISTERS.magic.address);
    this.memory.set(status, REGISTERS.appliedSequence.address);
  }

  private powerUp(): void {
    this.nextScan?.cancel();
    this.nextScan = undefined;
    this.hasNewCommand = this.wasRefused = false;
    this.memory.fill(0);
  }
}
