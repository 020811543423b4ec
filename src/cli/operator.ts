import { createInterface, type Interface } from 'node:readline';
import { LensbeamError } from '../common/errors.js';
import { printNote } from './output.js';
import { stopRequested } from './signals.js';

const ERASE_LINE = '\r\x1b[K';

/** The person at the terminal. Standard input is opened only if there is a question to ask. */
export class Operator {
  private reader: Interface | undefined;
  private lines: AsyncIterator<string, undefined> | undefined;

  /** A progress line that the next one overwrites. It is not written to a file or a pipe. */
  readonly showActivity = (activity: string): void => {
    if (process.stderr.isTTY) process.stderr.write(ERASE_LINE + (activity && `      ${activity} …`));
  };

  readonly ask = async (question: string): Promise<string | undefined> => {
    this.reader ??= createInterface({ input: process.stdin });
    this.lines ??= this.reader[Symbol.asyncIterator]();
    this.showActivity('');
    printNote(question);
    return (await this.lines.next()).value;
  };

  /** Asks for permission to move real hardware. */
  async confirmMove(warning: string): Promise<boolean> {
    if (!process.stdin.isTTY) {
      throw new LensbeamError(
        'not_confirmed',
        'This moves a real switch, and there is no terminal to ask on. Add --yes.',
      );
    }
    return /^\s*y(es)?\s*$/i.test((await this.ask(`${warning} Go on? [y/N]`)) ?? '');
  }

  close(): void {
    this.showActivity('');
    this.reader?.close();
  }
}

/** Aborts on Ctrl-C, or when an output closes (as with `| head`). Exiting at once would leave chains on. */
export function interruptionSignal(): AbortSignal {
  const interruption = new AbortController();
  const interrupt = (): void => interruption.abort();
  void stopRequested().then(interrupt);
  for (const output of [process.stdout, process.stderr])
    output.removeAllListeners('error').on('error', interrupt);
  return interruption.signal;
}
