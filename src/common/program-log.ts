import type { Readable } from 'node:stream';
import { printable } from './text.js';

const MAX_LINE_LENGTH = 2000;
/** Above this rate the pipe is paused, so that a flood of output blocks the program and not lensbeam. */
const MAX_CHARACTERS_PER_S = 1 << 20;

export interface ProgramLogOptions {
  /** Gets each line of the program's standard error. */
  readonly onLog: (line: string) => void;
  /** Lines above this rate are dropped, with a note that says so. By default there is no limit. */
  readonly maxLogLinesPerS?: number;
}

/** Forwards a program's standard error line by line, with limits on line length and rate. */
export class ProgramLog {
  /** The last line that was not blank. In most languages it names the cause of a crash. */
  lastLine = '';
  private partialLine = '';
  private second = { endMs: 0, lineCount: 0, characterCount: 0 };

  constructor(
    private readonly pipe: Readable,
    private readonly options: ProgramLogOptions,
  ) {
    pipe.setEncoding('utf8');
    pipe.on('data', (text: string) => this.onData(text));
    pipe.on('end', () => this.onData('\n'));
  }

  private onData(text: string): void {
    const nowMs = performance.now();
    if (nowMs >= this.second.endMs) this.second = { endMs: nowMs + 1000, lineCount: 0, characterCount: 0 };
    const lines = (this.partialLine + text).split('\n').map((line) => line.slice(0, MAX_LINE_LENGTH));
    this.partialLine = lines.pop() ?? '';
    for (const line of lines) if (line.trim() !== '') this.forward(line.trimEnd());
    this.second.characterCount += text.length;
    if (this.second.characterCount <= MAX_CHARACTERS_PER_S) return;
    this.pipe.pause();
    setTimeout(() => this.pipe.resume(), this.second.endMs - nowMs).unref();
  }

  private forward(line: string): void {
    const { onLog, maxLogLinesPerS = Infinity } = this.options;
    this.lastLine = line;
    const count = ++this.second.lineCount;
    if (count <= maxLogLinesPerS) onLog(printable(line));
    else if (count === maxLogLinesPerS + 1)
      onLog(`(Over ${maxLogLinesPerS} lines a second: some are left out.)`);
  }
}
