import { describeException } from '../../../../firmware-protocol/describe-frame.js';
import { EXCEPTION, FUNCTION } from '../../../../firmware-protocol/frames.js';
import type { Clock } from '../../../common/clock.js';
import type { Link } from '../../link/link.js';
import { addressOf, isBus } from '../../link/link-settings.js';
import { ModbusClient, ModbusException } from '../../link/modbus-client.js';
import { SwitchError } from '../../switch-error.js';
import type { SwitchSettings } from '../../switch-settings.js';
import { type Moves, noSuchPort, type Reading, type SetAndReadDevice } from '../set-and-read/device.js';
import { FreshReplies, isTransient } from '../set-and-read/fresh-replies.js';
import { type AddressRange, type Bank, banksOf, rangesOf } from './ranges.js';
import {
  holdsBits,
  type IoModule,
  type LineGroup,
  type ModbusTable,
  moduleOf,
  decodePort,
  setLevels,
  type TableImage,
} from './wiring.js';

const TABLE_NAMES: Record<ModbusTable, string> = {
  coils: 'coils',
  discreteInputs: 'discrete inputs',
  holdingRegister: 'holding registers',
  inputRegister: 'input registers',
};

/**
 * A module is taken not to support whole-bank reads after it has ignored this many, each after an answered read.
 */
const MAX_IGNORED_READS = 3;
/**
 * The pause before a trial read. Without it, the link would blame an ignored read on too short an inter-frame gap.
 */
const TRIAL_QUIET_MS = 20;

const isRefusal = (error: unknown): error is ModbusException =>
  error instanceof ModbusException && !error.isTransient;

const replyShapeOf = ({ table, length }: AddressRange): string => `${table} ${holdsBits(table) ? 1 : length}`;

const valuesOf = ({ address, masks }: AddressRange, image: TableImage): number[] =>
  masks.map((_, offset) => image.get(address + offset) ?? 0);

/** A relay or digital-output module, whose lines drive the RF switches. */
export class ModbusIo implements SetAndReadDevice {
  private readonly module: IoModule;
  private readonly fresh: FreshReplies;
  private readonly client: ModbusClient;
  private readonly outputBanks: readonly Bank[];
  private readonly inputBanks: readonly Bank[];
  /** For each bank, the read requests that the module was found to accept. */
  private readonly readRangesByBank = new Map<Bank, readonly AddressRange[]>();
  private readonly ignoredCounts = new Map<Bank, number>();
  private hasAnsweredWrite = false;
  private isWriteUncertain = false;
  /** The outputs as last read or written. This includes the unwired bits, which a register write must preserve. */
  private outputs = new Map<ModbusTable, TableImage>();

  constructor(
    settings: SwitchSettings,
    private readonly link: Link,
    clock: Clock,
  ) {
    this.module = moduleOf(settings);
    this.fresh = new FreshReplies(link, clock, settings.lapseMs);
    this.client = new ModbusClient(link);
    this.outputBanks = banksOf(this.module.outputs);
    this.inputBanks = banksOf(this.module.inputs);
  }

  needsBreakBeforeMake(index: number): boolean {
    return this.module.outputs[index]?.isOneHot ?? false;
  }

  /**
   * A module has no identity to read, so this only finds out which reads it accepts. That can take several
   * timeouts, which is too long to do during a command.
   */
  async identify(): Promise<undefined> {
    for (const bank of [...this.inputBanks, ...this.outputBanks]) await this.readRangesOf(bank);
  }

  isLosingReplies(): boolean {
    return this.fresh.isLosingReplies;
  }

  async read(): Promise<Reading> {
    // The outputs are read last, to keep the read-modify-write window of a shared register short.
    const inputs = await this.readBanks(this.inputBanks);
    // With indicators to confirm the route, coils that read as expected need no extra reads to rule out stale
    // replies.
    const expectedCoils = inputs.size > 0 && !this.isWriteUncertain ? this.outputs.get('coils') : undefined;
    const outputs = (this.outputs = await this.readBanks(this.outputBanks, expectedCoils));
    this.isWriteUncertain = false;
    const decode = (groups: readonly LineGroup[], images: typeof outputs): (number | null)[] =>
      groups.map((group) => decodePort(group, images.get(group.table) ?? new Map<number, number>()));
    const isCleared = [...outputs.values()].every((image) =>
      [...image.values()].every((value) => value === 0),
    );
    return {
      driven: decode(this.module.outputs, outputs),
      sensed: this.inputBanks.length > 0 ? decode(this.module.inputs, inputs) : undefined,
      disturbance: isCleared ? 'restart' : 'second_master',
    };
  }

  async set(moves: Moves, isOverdue: () => boolean): Promise<void> {
    try {
      await this.write(moves);
    } catch (error) {
      this.isWriteUncertain = true;
      if (!isTransient(error) || !this.hasAnsweredWrite) throw error;
      // Only the outputs are needed to see what is left to write. A stale "unchanged" reply merely costs one more
      // write.
      this.outputs = await this.readBanks(this.outputBanks, this.outputs.get('coils'));
      if (isOverdue()) throw error;
      await this.write(moves);
      this.isWriteUncertain = false;
    }
  }

  private async write(moves: Moves): Promise<void> {
    for (const [index, port] of moves) {
      const group = this.module.outputs[index];
      const levels = group?.levelsByPort.get(port);
      const image = group && this.outputs.get(group.table);
      if (!levels || !image) throw noSuchPort(index, port);
      const after = new Map(image);
      setLevels(group.lines, levels, after);
      for (const range of rangesOf([group])) await this.writeChanges(range, image, after);
      this.outputs.set(group.table, after);
    }
  }

  private async readBanks(
    banks: readonly Bank[],
    expectedCoils?: TableImage,
  ): Promise<Map<ModbusTable, TableImage>> {
    const images = new Map<ModbusTable, TableImage>();
    for (const bank of banks) {
      for (const range of await this.readRangesOf(bank)) {
        const image = images.get(range.table) ?? new Map<number, number>();
        images.set(range.table, image);
        const expected =
          expectedCoils && range.table === 'coils' ? valuesOf(range, expectedCoils) : undefined;
        const values = await this.readRange(range, expected).catch((error: unknown) => {
          // The module may have been replaced, so its accepted reads must be found again.
          if (isRefusal(error))
            for (const learned of [this.readRangesByBank, this.ignoredCounts]) learned.delete(bank);
          this.rethrowWithAdvice(error, 'read', range);
        });
        values.forEach((value, offset) => image.set(range.address + offset, value));
      }
    }
    return images;
  }

  private async readRangesOf(bank: Bank): Promise<readonly AddressRange[]> {
    const { wired, whole } = bank;
    const reads =
      this.readRangesByBank.get(bank) ??
      (whole && (await this.canReadWholeBank(bank, whole)) ? [whole] : wired);
    this.readRangesByBank.set(bank, reads);
    return reads;
  }

  /**
   * A module may refuse a read of addresses that it lacks, or ignore it. Each trial follows a read of the wired
   * addresses, so that a dead line is not mistaken for an ignored read.
   */
  private async canReadWholeBank(bank: Bank, whole: AddressRange): Promise<boolean> {
    const tryOnce = (range: AddressRange, quietMs = 0): Promise<unknown> =>
      this.fresh.trackTimeout(replyShapeOf(range), this.requestAfter(quietMs, range));
    for (let count = this.ignoredCounts.get(bank) ?? 0; count < MAX_IGNORED_READS;) {
      const answersWiredRead = await tryOnce(bank.wired[0]).then(Boolean, () => false);
      try {
        await tryOnce(whole, TRIAL_QUIET_MS);
        // That reply may have been a duplicate of the previous one, so it is verified.
        await this.readRange(whole);
        return true;
      } catch (error) {
        if (isRefusal(error)) return false;
        if (!answersWiredRead || error instanceof ModbusException) throw error;
        this.ignoredCounts.set(bank, ++count);
      }
    }
    return false;
  }

  /** On RTU, repeated reads need to agree only in the wired bits, because the other bits may be changing. */
  private async readRange(range: AddressRange, expected?: number[]): Promise<number[]> {
    const shape = replyShapeOf(range);
    // Modbus TCP has transaction ids, so its first reply cannot be stale.
    if (!isBus(this.link.settings)) return this.fresh.readOnce(shape, () => this.request(range));
    const wiredBitsOf = (all: number[]): number[] =>
      all.map((value, index) => value & (range.masks[index] ?? 0));
    let values: number[] = [];
    const ask = async (quietMs: number): Promise<number[]> =>
      wiredBitsOf((values = await this.requestAfter(quietMs, range)));
    await this.fresh.read(shape, ask, expected && wiredBitsOf(expected));
    return values;
  }

  private requestAfter(quietMs: number, range: AddressRange): Promise<number[]> {
    this.client.quietMs = quietMs;
    return this.request(range).finally(() => (this.client.quietMs = 0));
  }

  private async request(range: AddressRange): Promise<number[]> {
    switch (range.table) {
      case 'coils':
        return (await this.client.readCoils(range)).map(Number);
      case 'discreteInputs':
        return (await this.client.readDiscreteInputs(range)).map(Number);
      case 'holdingRegister':
        return this.client.readHoldingRegisters(range);
      case 'inputRegister':
        return this.client.readInputRegisters(range);
    }
  }

  private async writeChanges(range: AddressRange, before: TableImage, after: TableImage): Promise<void> {
    const { client } = this;
    const isCoils = range.table === 'coils';
    const values = valuesOf(range, after);
    const changes = [...values.entries()].filter(
      ([offset, value]) => value !== before.get(range.address + offset),
    );
    try {
      if (this.module.singleWrites) {
        for (const [offset, value] of changes) {
          const address = range.address + offset;
          await (isCoils ? client.writeCoil(address, value === 1) : client.writeRegister(address, value));
        }
      } else if (changes.length > 0) {
        await (isCoils
          ? client.writeCoils(range.address, values.map(Boolean))
          : client.writeRegisters(range.address, values));
        this.hasAnsweredWrite = true;
      }
    } catch (error) {
      const isTimeout = error instanceof SwitchError && error.code === 'link_down';
      if (isTimeout && !this.module.singleWrites && !this.hasAnsweredWrite)
        throw this.ignoredWriteError(isCoils);
      this.rethrowWithAdvice(error, 'write', range);
    }
  }

  private ignoredWriteError(isCoils: boolean): SwitchError {
    const { settings } = this.link;
    const code = isCoils ? FUNCTION.writeCoils : FUNCTION.writeRegisters;
    return new SwitchError(
      'link_down',
      `Unit ${settings.unit} on ${addressOf(settings)} answers reads, but not a write with function ${code}.`,
      'Some modules lack that function. Try singleWrites: true for this switch.',
    );
  }

  private rethrowWithAdvice(
    error: unknown,
    action: 'read' | 'write',
    { table, address, length }: AddressRange,
  ): never {
    if (!isRefusal(error)) throw error;
    const { settings } = this.link;
    const lacksFunction = action === 'write' && error.exception === EXCEPTION.illegalFunction;
    throw new SwitchError(
      action === 'read' ? 'wrong_board' : 'refused',
      `Unit ${settings.unit} on ${addressOf(settings)} answers a ${action} of ${TABLE_NAMES[table]} ` +
        `${address} to ${address + length - 1} with ${describeException(error.exception)}.`,
      lacksFunction
        ? `Try singleWrites: ${!this.module.singleWrites} for this switch.`
        : "Compare the switch's wiring with the module's manual. Addresses count from 0, so 00001 or 40001 is 0.",
    );
  }
}
