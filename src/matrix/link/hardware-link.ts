import type { Server } from 'node:net';
import type { ByteStream } from '../../common/byte-stream.js';
import { LensbeamError } from '../../common/errors.js';
import { startProgram } from '../../common/program-stream.js';
import { openSerial } from '../../common/serial-stream.js';
import { connectTcp } from '../../common/tcp-stream.js';
import type { LinkSettings } from './link-settings.js';
import type { OnProgramLog } from './open-link.js';

/** This is short, so that an old connection attempt doesn't delay reconnecting to a board that has come back. */
const CONNECT_TIMEOUT_MS = 1200;

const MAX_LOG_LINES_PER_S = 100;

const toStandardError: OnProgramLog = (line, switchId) =>
  process.stderr.write(`Switch ${switchId}: ${line}\n`);

interface ProgramExtras {
  readonly onProgramLog?: OnProgramLog | undefined;
  /** The switch's locks. A driver program that outlives us keeps them, so that nothing else can drive the switch. */
  readonly locks?: readonly Server[];
}

/** Only `claimSwitches` and `doctor`, which never writes, may call this. */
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
      // The program must survive Ctrl-C, so that we can turn the switch off and read it back.
      hasOwnGroup: true,
      inherited: process.platform === 'win32' ? [] : locks,
      onLog: (line) => onProgramLog(line, switchId),
      maxLogLinesPerS: MAX_LOG_LINES_PER_S,
    });
  }
  return link.type === 'serial' ? openSerial(link) : connectTcp(link.host, link.port, CONNECT_TIMEOUT_MS);
}
