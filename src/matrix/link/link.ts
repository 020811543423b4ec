import type { SwitchError } from '../switch-error.js';
import type { LinkSettings } from './link-settings.js';

/** One request and the wait for its reply, in any protocol. */
export interface Exchange<Reply> {
  readonly request: Buffer;
  /** About how long the reply is, for the default time-out on a slow serial line. Only `send` uses 0. */
  readonly replyBytes: number;
  /** The line must have been silent this long before the request is sent. Other requests wait behind it. */
  readonly quietMs?: number | undefined;
  /** Called with each chunk that arrives after the request. Returns undefined until the reply is complete. */
  receive(bytes: Buffer): Reply | undefined;
  /** Whether the bytes received so far look like a corrupted reply. */
  isDamaged?(): boolean;
  /** Returns a more specific error for a timeout than "no reply". */
  explainTimeout?(): SwitchError;
}

/** The connection that the reconciler keeps open: a line or a program. Its promises reject with a `SwitchError`. */
export interface Connection {
  readonly isOpen: boolean;
  /** Makes one attempt to open it, unless it is open. */
  open(): Promise<void>;
  /** A safety order is waiting, so the next `open` must not wait for its back-off. */
  skipBackoff?(): void;
  /** Called each time that it is lost. */
  onLoss(listener: (error: SwitchError) => void): void;
  close(): Promise<void>;
}

/** One switch's handle on a line, which it may share with others. The line closes when its last link does. */
export interface Link extends Connection {
  readonly settings: LinkSettings;
  /** Queues the request. If the line is free and quiet, it is written during this call. */
  exchange<Reply>(exchange: Exchange<Reply>): Promise<Reply>;
  /** Queues a request that gets no reply. */
  send(request: Buffer): Promise<void>;
  /** Holds back the line's very first request until it has been silent this long. */
  requireFirstSilence(silenceMs: number): void;
}
