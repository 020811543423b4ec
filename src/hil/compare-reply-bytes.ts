import { hexWord } from '../../firmware-protocol/describe-frame.js';
import {
  exceptionOf,
  type Framing,
  FUNCTION,
  MBAP_HEADER_BYTES,
  requestPduLength,
  unwrapMbap,
  unwrapRtu,
} from '../../firmware-protocol/frames.js';
import { REGISTERS } from '../../firmware-protocol/registers.js';
import type { Expectation, WrongBytes } from '../lab/bench/check-failure.js';
import { describePort } from '../lab/bench/describe-ports.js';
import { holdsBits, type ModbusTable, moduleOf } from '../matrix/drivers/modbus-io/wiring.js';
import { parsePort } from '../matrix/drivers/scpi/answers.js';
import { instrumentOf } from '../matrix/drivers/scpi/settings.js';
import { offPortsOf } from '../matrix/drivers/set-and-read/settings.js';
import { rtuFraming } from '../matrix/link/modbus-framing.js';
import type { SiteSwitch } from '../site/site.js';

interface TracedExchange {
  readonly request: Buffer;
  readonly reply: Buffer;
  readonly framing: Framing | 'text';
}

/** A field of a reply that was compared with its expected value. `wrong` locates its bytes if they differ. */
interface ComparedField {
  readonly key: string;
  readonly wrong: WrongBytes | false;
}

/** The values in the reply to a Modbus read. */
interface ModbusRead {
  readonly table: ModbusTable;
  readonly address: number;
  readonly count: number;
  readonly data: Buffer;
  readonly dataOffset: number;
}

const TABLES = new Map<number | undefined, ModbusTable>([
  [FUNCTION.readCoils, 'coils'],
  [FUNCTION.readDiscreteInputs, 'discreteInputs'],
  [FUNCTION.readHoldingRegisters, 'holdingRegister'],
  [FUNCTION.readWriteRegisters, 'holdingRegister'],
  [FUNCTION.readInputRegisters, 'inputRegister'],
]);
const LINE_NAMES = {
  coils: 'Coil',
  discreteInputs: 'Discrete input',
  holdingRegister: 'holding',
  inputRegister: 'input',
};

function parseModbusRead({ request, reply, framing }: TracedExchange): ModbusRead | undefined {
  const isRtu = framing === 'rtu';
  const asked = (isRtu ? unwrapRtu(request) : unwrapMbap(request))?.pdu;
  const table = TABLES.get(asked?.[0]);
  if (!asked || !table || requestPduLength(asked) !== asked.length) return undefined;
  // An echo or a stray byte may come before the reply.
  const frame = isRtu ? rtuFraming()(request).receive(reply) : reply;
  const pdu = frame && (isRtu ? unwrapRtu(frame) : unwrapMbap(frame))?.pdu;
  if (!pdu || exceptionOf(pdu) !== undefined) return undefined;
  const dataOffset = reply.lastIndexOf(frame) + (isRtu ? 1 : MBAP_HEADER_BYTES) + 2;
  return {
    table,
    address: asked.readUInt16BE(1),
    count: asked.readUInt16BE(3),
    data: pdu.subarray(2),
    dataOffset,
  };
}

function* compareRegister(
  read: ModbusRead,
  address: number,
  value: number,
  name: string,
  describe: (value: number) => string = String,
): Generator<ComparedField> {
  const start = 2 * (address - read.address);
  if (read.table !== 'holdingRegister' || start < 0 || start + 2 > read.data.length) return;
  const seen = read.data.readUInt16BE(start);
  const meaning = `Register ${hexWord(address)} (${name}) reads ${describe(seen)}, not ${describe(value)}.`;
  yield { key: name, wrong: seen !== value && { offset: read.dataOffset + start, length: 2, meaning } };
}

function* compareIoLines(
  read: ModbusRead,
  entry: SiteSwitch,
  ports: readonly number[],
): Generator<ComparedField> {
  const { outputs, inputs } = moduleOf(entry);
  const isBits = holdsBits(read.table);
  for (const [index, { table, lines, levelsByPort }] of [...outputs.entries(), ...inputs.entries()]) {
    const levels = table === read.table ? levelsByPort.get(ports[index] ?? 0) : undefined;
    for (const [position, { address, bit }] of lines.entries()) {
      const step = address - read.address;
      if (!levels || step < 0 || step >= read.count) continue;
      const [byte, bitIndex] = isBits ? [step >> 3, step & 7] : [2 * step + Number(bit < 8), bit & 7];
      const level = ((read.data[byte] ?? 0) >> bitIndex) & 1;
      const key = isBits
        ? `${LINE_NAMES[table]} ${address}`
        : `Bit ${bit} of ${LINE_NAMES[table]} register ${address}`;
      const meaning = `${key} (chain ${index + 1}) reads ${level}, not ${1 - level}.`;
      yield {
        key,
        wrong: level !== Number(levels[position]) && { offset: read.dataOffset + byte, length: 1, meaning },
      };
    }
  }
}

const describeWrongPort = (index: number, seen: number | undefined, ports: readonly number[]): string =>
  `Chain ${index + 1} reads ${describePort(seen)}, not ${describePort(ports[index])}.`;

function* compareScpiAnswer(
  { request, reply }: TracedExchange,
  entry: SiteSwitch,
  ports: readonly number[],
): Generator<ComparedField> {
  const instrument = instrumentOf(entry);
  const asked = request.toString('latin1').trim();
  const index = instrument.chains.findIndex(({ query }) => query.trim() === asked);
  const line = /([^\s\0][^\r\n]*?)\s*$/.exec(reply.toString('latin1'));
  if (index < 0 || !line?.[1]) return;
  const seen = parsePort(line[1], instrument) ?? undefined;
  const meaning = describeWrongPort(index, seen, ports);
  yield {
    key: asked,
    wrong: seen !== ports[index] && { offset: line.index, length: line[1].length, meaning },
  };
}

function* compareProgramReply({ reply }: TracedExchange, ports: readonly number[]): Generator<ComparedField> {
  const list = /(?<="ports"\s*:\s*\[)[^\]]*/.exec(reply.toString('latin1'));
  if (!list) return;
  for (const [index, { 0: text, index: start }] of [...list[0].matchAll(/[^\s,]+/g)].entries()) {
    const seen = text === 'null' ? undefined : Number(text);
    const meaning = describeWrongPort(index, seen, ports);
    const wrong = seen !== ports[index] && { offset: list.index + start, length: text.length, meaning };
    yield { key: `chain ${index + 1}`, wrong };
  }
}

/** Compares the fields of a reply with what was expected, and locates the bytes that differ. */
export function* compareReplyBytes(
  exchange: TracedExchange,
  entry: SiteSwitch,
  { ports = [], register, bytes }: Expectation,
): Generator<ComparedField> {
  if (bytes) {
    const start = exchange.reply.lastIndexOf(bytes.part);
    yield {
      key: 'bytes',
      wrong: start >= 0 && { offset: start + bytes.offset, length: bytes.length, meaning: bytes.meaning },
    };
  }
  const offPorts = offPortsOf(entry);
  const rawPorts = ports.map((port, index) => port || (offPorts[index] ?? 0));
  if (entry.driver === 'scpi' && ports.length > 0) yield* compareScpiAnswer(exchange, entry, rawPorts);
  if (entry.driver === 'program' && ports.length > 0) yield* compareProgramReply(exchange, rawPorts);
  const read = exchange.framing === 'text' ? undefined : parseModbusRead(exchange);
  if (!read) return;
  if (entry.driver === 'modbus-io' && ports.length > 0) yield* compareIoLines(read, entry, rawPorts);
  if (entry.driver !== 'lensbeam') return;
  if (register) yield* compareRegister(read, register.address, register.value, register.name);
  for (const [index, port] of ports.entries())
    yield* compareRegister(
      read,
      REGISTERS.actualPorts.address + index,
      port,
      `chain ${index + 1}`,
      describePort,
    );
}
