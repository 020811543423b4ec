import { LensbeamError, messageOf } from '../../common/errors.js';
import { connectTcp } from '../../common/tcp-stream.js';
import { LineReader } from '../../matrix/drivers/scpi/answers.js';
import type { Link } from '../../matrix/link/link.js';
import { SharedLine } from '../../matrix/link/shared-line.js';
import type { RunClock } from '../bench/run-clock.js';

interface Address {
  readonly host: string;
  readonly port: number;
  readonly timeoutMs: number;
}

/**
 * An instrument that takes one command per line over TCP. A timeout ends the scan, so that a late reply can't be
 * mistaken for the next one.
 */
export class LineInstrument {
  private readonly link: Link;

  constructor(
    private readonly role: 'positioner' | 'meter',
    private readonly address: Address,
    private readonly clock: RunClock,
  ) {
    const { host, port, timeoutMs } = address;
    const settings = { type: 'tcp', host, port, timeoutMs, unit: 1 } as const;
    this.link = new SharedLine(settings, clock.base, () => connectTcp(host, port)).join(settings);
  }

  open(): Promise<void> {
    return this.link.open().catch((error: unknown) => Promise.reject(this.failure(messageOf(error))));
  }

  /** Returns the lines of the reply, once `isComplete` accepts them. Echoes and blank lines are dropped. */
  async ask(command: string, isComplete = (lines: string[]) => lines.length > 0): Promise<string[]> {
    const reader = new LineReader();
    const lines: string[] = [];
    const receive = (bytes: Buffer): string[] | undefined => {
      for (const line of reader.read(bytes).map((text) => text.trim()))
        if (line !== '' && line !== command && !isComplete(lines)) lines.push(line);
      return isComplete(lines) ? lines : undefined;
    };
    const { host, port, timeoutMs } = this.address;
    const silence = `${host}:${port} did not answer "${command}" within ${timeoutMs} ms.`;
    return this.clock.waitFor(
      this.link
        .exchange({ request: Buffer.from(`${command}\n`), replyBytes: 1, receive })
        .catch((error: unknown) =>
          Promise.reject(this.failure(this.link.isOpen ? silence : messageOf(error))),
        ),
    );
  }

  /** Sends a command that has no reply. A lost connection is reported by the next query. */
  send(command: string): Promise<void> {
    return this.link.send(Buffer.from(`${command}\n`)).catch(() => undefined);
  }

  close(): Promise<void> {
    return this.link.close();
  }

  private failure(detail: string): LensbeamError {
    return new LensbeamError(
      'no_answer',
      `The ${this.role} failed. ${detail} Check it, and bench.${this.role}.`,
    );
  }
}
