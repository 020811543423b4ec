import { readRequest, registersOf } from '../../../../firmware-protocol/frames.js';
import {
  capabilitiesOf,
  claims,
  decodeIdentification,
  decodeIdentity,
  decodeStatus,
  IDENTIFICATION_BLOCK,
  IDENTITY_BLOCK,
  isSettling,
  MAGIC,
  statusBlock,
} from '../../../../firmware-protocol/registers.js';
import { sleep } from '../../../common/clock.js';
import { ModbusClient, ModbusException } from '../../link/modbus-client.js';
import { SwitchError } from '../../switch-error.js';
import type { SwitchSettings } from '../../switch-settings.js';
import {
  describePorts,
  type DeviceReport,
  type DriverDoctor,
  modbusPinger,
  withRetries,
  type WorkingLink,
} from '../doctor.js';
import { incompatibilityOf, lacksRegisters } from './errors.js';

const TRIES = 3;
const POLL_PERIOD_MS = 20;
const MAX_WATCH_MS = 2000;

async function readBoard(
  settings: SwitchSettings,
  { link, clock, replyMs }: WorkingLink,
): Promise<DeviceReport> {
  const client = new ModbusClient(link);
  const read: ModbusClient['readHoldingRegisters'] = (block) =>
    withRetries(() => client.readHoldingRegisters(block), TRIES);
  const board = decodeIdentification(await read(IDENTIFICATION_BLOCK));
  const error = incompatibilityOf(board, settings, link.settings);
  if (error) return { code: board.magic === MAGIC ? 'wrong_board' : 'not_a_lensbeam_board', error };
  const options = capabilitiesOf(board).join(', ') || 'no options';
  const notes = [`It is a lensbeam board of ${board.chains} by ${board.ports}, with ${options}.`];
  if (claims(board, 'identity')) {
    const { model, firmware, serialNumber } = decodeIdentity(await read(IDENTITY_BLOCK));
    notes.push(`It calls itself ${model}, firmware ${firmware}, serial number ${serialNumber}.`);
  }
  let status = decodeStatus(await read(statusBlock(board.chains)));
  // The doctor never writes, so it can only time a move that happens to be under way.
  const { sequence } = status;
  const startMs = clock.monotonicMs();
  const watchMs = Math.min(settings.lapseMs, MAX_WATCH_MS);
  let settlingMs = 0;
  while (isSettling(status) && status.sequence === sequence && clock.monotonicMs() - startMs < watchMs) {
    settlingMs = clock.monotonicMs() - startMs;
    await sleep(clock, POLL_PERIOD_MS);
    status = decodeStatus(await read(statusBlock(board.chains)));
  }
  notes.push(
    describePorts(status.ports),
    'Its relays are not timed here, since that takes a move: lensbeam hil does it.',
  );
  return { notes, confirmMs: replyMs * (claims(board, 'function23') ? 1 : 2) + settlingMs };
}

export const LENSBEAM_DOCTOR: DriverDoctor = {
  pinger: () =>
    modbusPinger(
      readRequest(IDENTIFICATION_BLOCK.address, IDENTIFICATION_BLOCK.length),
      (reply) => registersOf(reply)[0] === MAGIC,
    ),
  readDevice: (settings, working) =>
    readBoard(settings, working).catch((error: unknown) => {
      if (!(error instanceof SwitchError)) throw error;
      if (!(error instanceof ModbusException)) return { code: 'lost_replies', error };
      if (error.isTransient) return { code: 'bad_answer', error };
      return { code: 'not_a_lensbeam_board', error: lacksRegisters(working.link.settings, error.exception) };
    }),
};
