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

/** A socket that takes one command a line. Silence ends the scan, so a late reply can't pass for the next one. */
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

  /** Gives the reply's lines, once `isWhole` says that no more will come. Echoes and blank lines are left out. */
  async ask(command: string, isWhole = (lines: string[]) => lines.length > 0): Promise<string[]> {
    const reader = new LineReader();
    const lines: string[] = [];
    const hear = (bytes: Buffer): string[] | undefined => {
      for (const line of reader.read(bytes).map((text) => text.trim()))
        if (line !== '' && line !== command && !isWhole(lines)) lines.push(line);
      return isWhole(lines) ? lines : undefined;
    };
    const { host, port, timeoutMs } = this.address;
    const silence = `${host}:${port} did not answer "${command}" within ${timeoutMs} ms.`;
    return this.clock.waitFor(
      this.link
        .exchange({ request: Buffer.from(`${command}\n`), replyBytes: 1, hear })
        .catch((error: unknown) =>
          Promise.reject(this.failure(this.link.isOpen ? silence : messageOf(error))),
        ),
    );
  }

  /** For a command with no reply. A lost link shows at the next question. */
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
