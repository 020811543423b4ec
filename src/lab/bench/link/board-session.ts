import { describeException, hexWord } from '../../../../firmware-protocol/describe-frame.js';
import {
  crc16,
  exceptionOf,
  isGatewayException,
  readRequest,
  registersOf,
  requestPduLength,
  RTU_OVERHEAD_BYTES,
} from '../../../../firmware-protocol/frames.js';
import {
  decodeIdentification,
  type Identification,
  IDENTIFICATION_BLOCK,
  isSettling,
  LAST_SEQUENCE,
  MAGIC,
  MAX_CHAINS,
  MAX_PORTS,
  ORDER_WINDOW,
  PROTOCOL_VERSION,
} from '../../../../firmware-protocol/registers.js';
import { LensbeamError } from '../../../common/errors.js';
import { BOOT_MS } from '../../../matrix/switch-settings.js';
import { CheckFailure, mismatch } from '../check-failure.js';
import { describeMisroute } from '../describe-ports.js';
import type { BoardClient, StatusRead } from './board-client.js';
import { NoReply, type RawModbus } from './raw-modbus.js';

const IDENTIFY_TRIES = 3;

export const secondMasterError = (): LensbeamError =>
  new LensbeamError(
    'second_master',
    'Another controller is driving this board, so it has been left alone. Stop that controller first.',
  );

function containsRequest(bytes: Buffer): boolean {
  return [...bytes.keys()].some((start) => {
    const length = requestPduLength(bytes, start + 1);
    const end = typeof length === 'number' ? start + length + RTU_OVERHEAD_BYTES : Infinity;
    return end <= bytes.length && crc16(bytes, start, end) === 0;
  });
}

/** Throws if another master's requests can be heard on the bus, since ours would collide with them. */
export async function listenForMaster(modbus: RawModbus, forMs: number): Promise<void> {
  const received = modbus.framing === 'rtu' ? await modbus.collectBytes(forMs) : undefined;
  if (received && containsRequest(received)) throw secondMasterError();
}

/** A controller's heartbeat is a command, so it shows up as a sequence number that this run did not send. */
export async function watchForMaster(board: BoardClient, forMs: number): Promise<void> {
  const first = await board.readStatus();
  const isForeign = ({ sequence, commandCount }: StatusRead): boolean =>
    ![first.sequence, board.sequence, 0].includes(sequence) && commandCount !== first.commandCount;
  await board.clock.pause(forMs);
  if (isForeign(await board.readStatus())) throw secondMasterError();
}

async function askIdentification(modbus: RawModbus): Promise<Identification> {
  const reply = await modbus.ask(readRequest(IDENTIFICATION_BLOCK.address, IDENTIFICATION_BLOCK.length));
  const exception = exceptionOf(reply);
  if (exception === undefined) return decodeIdentification(registersOf(reply));
  if (isGatewayException(exception)) throw new NoReply(`The gateway gave ${describeException(exception)}.`);
  throw new CheckFailure(`A read of the identification got ${describeException(exception)}.`);
}

/** Retries while the board may be booting, when it may also send garbage. Throws NoReply if it never answers. */
export async function identify(
  modbus: RawModbus,
  withEvidence: (failure: CheckFailure) => CheckFailure,
): Promise<Identification> {
  const bootEndMs = modbus.clock.nowMs() + BOOT_MS;
  let wrongAnswer: CheckFailure | undefined;
  for (let tries = 1; ; tries++) {
    try {
      await modbus.open();
      const identification = await askIdentification(modbus);
      if (tries > 1) await modbus.collectBytes();
      return identification;
    } catch (error) {
      if (!(error instanceof CheckFailure)) throw error;
      const isSilent = error instanceof NoReply;
      if (!isSilent) wrongAnswer = withEvidence(error);
      if (isSilent ? modbus.clock.nowMs() >= bootEndMs : tries >= IDENTIFY_TRIES) throw wrongAnswer ?? error;
      await modbus.collectBytes();
    }
  }
}

/** The reason why a device with this identification must not be written to, or undefined if it may be. */
export function identificationError({ magic, version, chains, ports }: Identification): string | undefined {
  if (magic !== MAGIC) {
    const hint = magic === 0x424c ? ' Its bytes are swapped: the high byte goes first.' : '';
    return `Register 0x0000 reads ${hexWord(magic)}, not ${hexWord(MAGIC)}.${hint}`;
  }
  if (version !== PROTOCOL_VERSION) return `The protocol version is ${version}, not ${PROTOCOL_VERSION}.`;
  if (chains < 1 || chains > MAX_CHAINS) return `The board has ${chains} chains, not 1 to ${MAX_CHAINS}.`;
  if (ports < 1 || ports > MAX_PORTS) return `The board has ${ports} ports, not 1 to ${MAX_PORTS}.`;
  return undefined;
}

/**
 * A board that misses a request sent just after its reply would fail every later check with a misleading message, so
 * this is tested first.
 */
export async function requireBackToBackReplies(modbus: RawModbus): Promise<void> {
  await askIdentification(modbus).catch((error: unknown) => {
    if (!(error instanceof NoReply)) throw error;
    throw new CheckFailure(
      `The board answered one request, but not another sent straight after. ${error.message}`,
    );
  });
}

/** Skips well past the board's sequence number, and so past any number that a plain memory board last refused. */
export async function resyncSequence(board: BoardClient): Promise<void> {
  board.sequence = ((await board.readStatus()).sequence + ORDER_WINDOW + 1) % LAST_SEQUENCE;
}

/** Relies on as little of the protocol as it can, since the firmware may be faulty. */
export async function turnChainsOff(board: BoardClient): Promise<void> {
  await resyncSequence(board);
  const off = board.allOff();
  const sequence = board.takeSequence();
  await board.ask(board.commandPdu([sequence, ...off]));
  const isOff = (status: StatusRead): boolean => !isSettling(status) && !describeMisroute(off, status.ports);
  const last = await board.poll((status) => status.sequence === sequence && isOff(status));
  if (!isOff(last))
    throw mismatch(describeMisroute(off, last.ports) ?? 'The settling flag stays set.', { ports: off });
}
