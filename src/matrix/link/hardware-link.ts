import type { Server } from 'node:net';
import type { ByteStream } from '../../common/byte-stream.js';
import { LensbeamError } from '../../common/errors.js';
import { startProgram } from '../../common/program-stream.js';
import { openSerial } from '../../common/serial-stream.js';
import { connectTcp } from '../../common/tcp-stream.js';
import type { LinkSettings } from './link-settings.js';
import type { OnProgramLog } from './open-link.js';

/** Short, so that a board that comes back is not kept waiting by an attempt that began before. */
const CONNECT_TIMEOUT_MS = 1200;

const MAX_LOG_LINES_PER_S = 100;

const toStandardError: OnProgramLog = (line, switchId) =>
  process.stderr.write(`Switch ${switchId}: ${line}\n`);

interface ProgramExtras {
  readonly onProgramLog?: OnProgramLog | undefined;
  /** The switch's locks. A program that outlives us keeps them, so nothing drives the switch beside it. */
  readonly locks?: readonly Server[];
}

/** Only for the claim on a switch, and for `doctor`, which only reads. */
export async function openHardwareLink(
  link: LinkSettings,
  switchId: string,
  { onProgramLog = toStandardError, locks }: ProgramExtras = {},
): Promise<ByteStream> {
  if (link.type === 'emulator') {
    throw new LensbeamError('no_hardware', `Switch ${switchId} is emulated, so there is no device to open.`);
  }
  if (link.type === 'program') {
    return startProgram(link.command, {
      folder: link.folder,
      // At Ctrl-C it must live on, to be told to turn off and to be read back.
      hasOwnGroup: true,
      inherited: process.platform === 'win32' ? [] : locks,
      onLog: (line) => onProgramLog(line, switchId),
      maxLogLinesPerS: MAX_LOG_LINES_PER_S,
    });
  }
  return link.type === 'serial' ? openSerial(link) : connectTcp(link.host, link.port, CONNECT_TIMEOUT_MS);
}
