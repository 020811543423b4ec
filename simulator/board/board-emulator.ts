import type { Framing } from '../../firmware-protocol/frames.js';
import { REGISTERS } from '../../firmware-protocol/registers.js';
import type { Clock } from '../../src/common/clock.js';
import type { Protocol } from '../emulator/connection.js';
import { Emulator, type EmulatorSettings } from '../emulator/emulator.js';
import { type ModbusDevice, ModbusServer } from '../emulator/modbus-server.js';
import { Board, type BoardSettings } from './board.js';
import { BoardRegisters } from './board-registers.js';
import { PlainMemory } from './plain-memory.js';
import { registerDevice } from './register-device.js';

/** A lensbeam board on a Modbus line. */
export class BoardEmulator extends Emulator {
  readonly board: Board;
  /**
   * The board's Modbus interface. It obeys this emulator's `silent` fault, even when it is on another emulator's
   * line.
   */
  readonly device: ModbusDevice;
  /** To put several boards on one line, add the `device` of other emulators to its `units`. */
  readonly server: ModbusServer;

  constructor(clock: Clock, settings: BoardSettings & EmulatorSettings) {
    super(clock, settings);
    const board = new Board(clock, this.staged, this.contacts, settings);
    const bank = board.has('plainMemory')
      ? new PlainMemory(clock, this.staged, board)
      : new BoardRegisters(board);
    const device = registerDevice(bank);
    this.board = board;
    this.device = { answer: (pdu) => (this.staged.isActive('silent') ? undefined : device.answer(pdu)) };
    this.server = new ModbusServer(clock, this.staged);
    this.server.units.set(board.unit, this.device);
    this.staged.on(['second_master'], (fault) => {
      bank.write(REGISTERS.commandSequence.address, board.secondMasterCommand(fault));
    });
  }

  protected protocol(framing: Framing): Protocol {
    return this.server.protocol(framing);
  }
}
