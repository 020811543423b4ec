import { write } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';

const MAX_WAITING_BYTES = 1 << 20;
const RETRY_MS = 20;

const writeSome = promisify(write);

/** Writes log lines without blocking or throwing. While the output is stalled, it buffers lines up to a limit. */
export class LogOutput {
  droppedLineCount = 0;
  /** Resolves when every line so far has been written. If the output stays stalled, it never resolves. */
  written: Promise<void> = Promise.resolve();
  private readonly waiting: Buffer[] = [];
  /** This count includes the bytes that are being written. */
  private waitingBytes = 0;

  constructor(private readonly descriptor: number) {}

  write(line: string): void {
    if (this.waitingBytes >= MAX_WAITING_BYTES) return void this.droppedLineCount++;
    const isIdle = this.waitingBytes === 0;
    const bytes = Buffer.from(line);
    this.waiting.push(bytes);
    this.waitingBytes += bytes.length;
    if (isIdle) this.written = this.drain();
  }

  private async drain(): Promise<void> {
    let rest = Buffer.alloc(0);
    while (this.waitingBytes > 0) {
      if (rest.length === 0) rest = Buffer.concat(this.waiting.splice(0));
      // A full pipe or disk may accept data later. The retry then continues in the middle of the interrupted line.
      const { bytesWritten } = await writeSome(this.descriptor, rest).catch(() =>
        delay(RETRY_MS, { bytesWritten: 0 }, { ref: false }),
      );
      rest = rest.subarray(bytesWritten);
      this.waitingBytes -= bytesWritten;
    }
  }
}
