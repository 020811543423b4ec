import {
  BROADCAST_UNIT,
  DIRECT_UNIT,
  EXCEPTION,
  exceptionReply,
  type Framing,
  FUNCTION,
  MAX_RTU_UNIT,
  MBAP_HEADER_BYTES,
  wrapMbap,
  wrapRtu,
} from '../../firmware-protocol/frames.js';
import type { Clock } from '../../src/common/clock.js';
import type { Connection, Protocol } from './connection.js';
import type { FaultInjector } from './faults.js';
import { mbapReader, type Request, rtuReader } from './request-readers.js';

export interface ModbusDevice {
  /** Returns the reply PDU, or undefined for no reply. Over Modbus TCP the request may have any length. */
  answer(request: Buffer): Buffer | undefined;
}

const BROADCAST_FUNCTIONS = new Set<number | undefined>([
  FUNCTION.writeCoil,
  FUNCTION.writeRegister,
  FUNCTION.writeCoils,
  FUNCTION.writeRegisters,
]);

const isWrite = ([code]: Buffer): boolean =>
  BROADCAST_FUNCTIONS.has(code) || code === FUNCTION.readWriteRegisters;

/** Routes each request to the device with its unit address, and applies the faults that are specific to Modbus. */
export class ModbusServer {
  readonly units = new Map<number, ModbusDevice>();

  constructor(
    private readonly clock: Clock,
    private readonly faults: FaultInjector,
  ) {}

  protocol(framing: Framing): Protocol {
    return (connection) => {
      const receive = (request: Request): void => this.receive(connection, request);
      return framing === 'rtu'
        ? rtuReader(this.clock, receive)
        : mbapReader(receive, () => connection.close());
    };
  }

  private receive(connection: Connection, request: Request): void {
    if (!connection.acceptsRequest(request.bytes)) return;
    const execute = (): void => this.execute(connection, request);
    if (isWrite(request.pdu)) this.faults.deliverCommand(execute);
    else execute();
  }

  private execute(connection: Connection, request: Request): void {
    const { unit, pdu, transactionId } = request;
    if (unit === BROADCAST_UNIT && !this.units.has(unit)) return this.broadcast(pdu);
    const device = this.deviceFor(request);
    if (!device) return;
    const isBusy = this.faults.strikes('busy');
    const reply = isBusy ? exceptionReply(pdu.readUInt8(0), EXCEPTION.busy) : device.answer(pdu);
    if (!reply) return;
    const sender = this.faults.strikes('wrong_unit') ? (unit % MAX_RTU_UNIT) + 1 : unit;
    if (transactionId === undefined) connection.reply(wrapRtu(sender, reply));
    else connection.reply(wrapMbap(transactionId, sender, reply), MBAP_HEADER_BYTES);
  }

  private broadcast(pdu: Buffer): void {
    if (BROADCAST_FUNCTIONS.has(pdu[0])) for (const device of this.units.values()) device.answer(pdu);
  }

  private deviceFor({ unit, transactionId }: Request): ModbusDevice | undefined {
    const isDirect = unit === DIRECT_UNIT && transactionId !== undefined && this.units.size === 1;
    return isDirect ? this.units.values().next().value : this.units.get(unit);
  }
}
