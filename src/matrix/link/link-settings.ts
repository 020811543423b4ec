import { byteTimeMs } from '../../../firmware-protocol/frames.js';
import type { SerialSettings } from '../../common/serial-stream.js';

const NETWORK_TIMEOUT_MS = 200;
/** Added to the time on the wire. A USB adapter holds bytes for 16 ms, and a PLC answers once in each scan. */
const SERIAL_TURNAROUND_MS = 100;

interface Common {
  readonly unit: number;
  /** The wait for one reply. */
  readonly timeoutMs?: number | undefined;
}

export type LinkSettings = Common &
  (
    | { readonly type: 'emulator' }
    | { readonly type: 'program'; readonly command: readonly string[]; readonly folder: string }
    | { readonly type: 'tcp' | 'rtu-over-tcp'; readonly host: string; readonly port: number }
    | ({ readonly type: 'serial' } & SerialSettings)
  );

/** The link's address, for messages. */
export function addressOf(link: LinkSettings): string {
  if (link.type === 'emulator') return 'the built-in emulator';
  if (link.type === 'program') return link.command.join(' ');
  return link.type === 'serial' ? link.path : `${link.host}:${link.port}`;
}

/** True where frames carry no transaction number, and several units may share the wire. */
export const isBus = (link: LinkSettings): boolean => link.type === 'serial' || link.type === 'rtu-over-tcp';

/** The wait for one reply. `byteCount` is the request's and the reply's together. */
export function replyTimeoutMs(link: LinkSettings, byteCount: number): number {
  if (link.timeoutMs !== undefined) return link.timeoutMs;
  return link.type === 'serial'
    ? SERIAL_TURNAROUND_MS + byteCount * byteTimeMs(link.baud)
    : NETWORK_TIMEOUT_MS;
}
