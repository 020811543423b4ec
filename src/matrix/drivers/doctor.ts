import { exceptionOf, isGatewayException, wrapRtu } from '../../../firmware-protocol/frames.js';
import { PORT_UNKNOWN } from '../../../firmware-protocol/registers.js';
import type { Clock } from '../../common/clock.js';
import type { Exchange, Link } from '../link/link.js';
import { isBus, type LinkSettings } from '../link/link-settings.js';
import { mbapFraming, rtuFraming } from '../link/modbus-framing.js';
import { SwitchError } from '../switch-error.js';
import type { SwitchSettings } from '../switch-settings.js';
import type { PortsRead } from './driver.js';

/** Link settings that `doctor` tries. Only a text protocol has a `terminator`. */
export type LinkCandidate = LinkSettings & { readonly terminator?: string };

/** A read-only request whose reply distinguishes the configured switch from any other device. */
export type Ping = Exchange<'switch' | 'otherDevice'>;

/** Builds the ping for one candidate's framing, unit and terminator. */
export type Pinger = (candidate: LinkCandidate) => Ping;

/** A link on which the switch has answered a ping. */
export interface WorkingLink {
  readonly link: Link;
  readonly candidate: LinkCandidate;
  readonly clock: Clock;
  /** The median round-trip time of a ping. */
  readonly replyMs: number;
  /** True if the first reply arrived only after a second ping had been sent. */
  readonly missedFirstPing: boolean;
  /** Counts the requests sent so far. Estimates use this count because a busy machine inflates measured times. */
  requestCount(this: void): number;
}

export type DeviceFindingCode =
  'not_a_lensbeam_board' | 'wrong_board' | 'bad_answer' | 'lost_replies' | 'drive_off';

/** What was read from a switch, or why it could not be read. */
export type DeviceReport =
  | {
      readonly notes: string[];
      /** A lower bound on the time from a command to its confirmation, estimated from reads alone. */
      readonly confirmMs: number;
    }
  | { readonly code: DeviceFindingCode; readonly error: SwitchError };

/** The driver-specific checks of `lensbeam doctor`. They never write to the switch. */
export interface DriverDoctor {
  terminatorOf?(settings: SwitchSettings): string;
  /** The shortest read that this switch must answer. */
  pinger(settings: SwitchSettings): Pinger;
  /** A fallback read, for a device that may ignore the first kind. */
  fallbackPinger?(settings: SwitchSettings): Pinger | undefined;
  readDevice(settings: SwitchSettings, working: WorkingLink): Promise<DeviceReport>;
}

/** `request` and `reply` are PDUs. */
export function modbusPinger(request: Buffer, isExpectedReply: (reply: Buffer) => boolean): Pinger {
  const tcpFraming = mbapFraming();
  return (candidate) => {
    const exchange = (isBus(candidate) ? rtuFraming() : tcpFraming)(wrapRtu(candidate.unit, request));
    const receive: Ping['receive'] = (bytes) => {
      const reply = exchange.receive(bytes)?.subarray(1, -2);
      if (!reply || isGatewayException(exceptionOf(reply))) return undefined;
      return isExpectedReply(reply) ? 'switch' : 'otherDevice';
    };
    return { ...exchange, receive };
  };
}

export function describePorts(ports: PortsRead): string {
  const describePort = (port: number | null): string => {
    if (port === null || port === PORT_UNKNOWN) return 'on no single port';
    return port === 0 ? 'off' : `on port ${port}`;
  };
  return `Chain ${ports.map((port, index) => `${index + 1} is ${describePort(port)}`).join(', chain ')}.`;
}

/** Retries a failed read. The pings have already measured reply loss, so one lost reply must not end the check. */
export async function withRetries<T>(read: () => Promise<T>, maxTries: number): Promise<T> {
  try {
    return await read();
  } catch (error) {
    if (maxTries === 1 || !(error instanceof SwitchError)) throw error;
    return withRetries(read, maxTries - 1);
  }
}
