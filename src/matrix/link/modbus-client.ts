import { EventEmitter } from 'node:events';
import modbusSerial from 'modbus-serial';
import { describeException } from '../../../firmware-protocol/describe-frame.js';
import { EXCEPTION, exceptionOf, isGatewayException } from '../../../firmware-protocol/frames.js';
import type { Block } from '../../../firmware-protocol/registers.js';
import { SwitchError } from '../switch-error.js';
import type { Link } from './link.js';
import { noReply } from './link-errors.js';
import { addressOf, isBus, type LinkSettings } from './link-settings.js';
import { mbapFraming, type ModbusFraming, rtuFraming } from './modbus-framing.js';

const ModbusRTU = modbusSerial.default;

type Done<Result> = (error: Error | null, result: Result) => void;

/** The device replied with a Modbus exception. */
export class ModbusException extends SwitchError {
  constructor(
    readonly exception: number,
    link: LinkSettings,
  ) {
    super(
      'refused',
      `Unit ${link.unit} on ${addressOf(link)} refused a request with ${describeException(exception)}.`,
      'Check that the site file describes this device, and test it with lensbeam hil.',
    );
  }

  /** The device is only busy, so the same request may work later. */
  get isTransient(): boolean {
    return this.exception === EXCEPTION.busy || this.exception === EXCEPTION.acknowledge;
  }
}

/** A stand-in port for modbus-serial. It captures one request, and is given only the checked reply to it. */
class CheckedPort extends EventEmitter {
  readonly isOpen = true;
  request: Buffer | undefined;

  open(done: () => void): void {
    done();
  }

  write(request: Buffer): void {
    this.request = request;
  }
}

/**
 * Sends Modbus requests to one unit, one at a time. modbus-serial builds the requests and decodes the replies. The link
 * does the timing, framing and matching. Promises reject with a `SwitchError`.
 */
export class ModbusClient {
  /** The silence to keep before each request, for a driver that has no other way to tell a late reply. */
  quietMs = 0;
  private readonly port = new CheckedPort();
  private readonly codec = new ModbusRTU(this.port);
  private readonly framing: ModbusFraming;
  private readonly unit: number;

  constructor(private readonly link: Link) {
    this.framing = isBus(link.settings) ? rtuFraming() : mbapFraming();
    this.unit = link.settings.unit;
    this.codec.open();
  }

  async readCoils({ address, length }: Block): Promise<boolean[]> {
    const bits = await this.read<boolean>((done) => this.codec.writeFC1(this.unit, address, length, done));
    return bits.slice(0, length);
  }

  async readDiscreteInputs({ address, length }: Block): Promise<boolean[]> {
    const bits = await this.read<boolean>((done) => this.codec.writeFC2(this.unit, address, length, done));
    return bits.slice(0, length);
  }

  readHoldingRegisters({ address, length }: Block): Promise<number[]> {
    return this.read((done) => this.codec.writeFC3(this.unit, address, length, done));
  }

  readInputRegisters({ address, length }: Block): Promise<number[]> {
    return this.read((done) => this.codec.writeFC4(this.unit, address, length, done));
  }

  async writeCoil(address: number, isOn: boolean): Promise<void> {
    await this.call((done) => this.codec.writeFC5(this.unit, address, isOn, done));
  }

  async writeRegister(address: number, value: number): Promise<void> {
    await this.call((done) => this.codec.writeFC6(this.unit, address, value, done));
  }

  async writeCoils(address: number, states: boolean[]): Promise<void> {
    await this.call((done) => this.codec.writeFC15(this.unit, address, states, done));
  }

  async writeRegisters(address: number, values: number[]): Promise<void> {
    await this.call((done) => this.codec.writeFC16(this.unit, address, values, done));
  }

  /** Function 23: the device writes first, and then reads. */
  writeAndReadRegisters(address: number, values: number[], read: Block): Promise<number[]> {
    return this.read((done) =>
      this.codec.writeFC23(this.unit, read.address, read.length, address, values.length, values, done),
    );
  }

  private async read<Value>(build: (done: Done<{ data: Value[] }>) => void): Promise<Value[]> {
    return (await this.call(build)).data;
  }

  private call<Result>(build: (done: Done<Result>) => void): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.port.request = undefined;
      build((error, result) => (error ? reject(error) : resolve(result)));
      const { request } = this.port;
      const { settings } = this.link;
      if (!request) return;
      this.link.exchange(this.framing(request, this.quietMs)).then((reply) => {
        const exception = exceptionOf(reply.subarray(1));
        if (exception === undefined) this.port.emit('data', reply);
        else
          reject(
            isGatewayException(exception) ? noReply(settings) : new ModbusException(exception, settings),
          );
      }, reject);
    });
  }
}
