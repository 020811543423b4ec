import { StringDecoder } from 'node:string_decoder';
import type { ByteStream } from './byte-stream.js';
import type { Clock, Timer } from './clock.js';
import { LensbeamError } from './errors.js';
import { parseJson } from './json.js';
import { excerpt } from './text.js';

/** The most that a program may print for one reply, blank lines included. */
const MAX_REPLY_BYTES = 1 << 20;

export type ProgramRequest = { readonly do: string } & Readonly<Record<string, unknown>>;
export type ProgramReply = Readonly<Record<string, unknown>>;

/** After `program_refused` the program can take more requests. After any other code, it is being stopped. */
export class ProgramError extends LensbeamError {
  declare readonly code: 'program_refused' | 'program_ended' | 'program_silent' | 'program_garbled';
}

interface PendingRequest {
  readonly id: number;
  readonly verb: string;
  timer: Timer;
  resolve(reply: ProgramReply): void;
  reject(error: ProgramError): void;
}

const isObject = (value: unknown): value is ProgramReply => typeof value === 'object' && value !== null;

/**
 * Sends a program one request at a time, with a line of JSON each way. Any output other than the awaited reply stops
 * the program, so a late, repeated or early line is never mistaken for a reply.
 */
export class JsonLinesClient {
  private readonly decoder = new StringDecoder();
  private partialLine = '';
  private unansweredBytes = 0;
  private lastId = 0;
  private pending: PendingRequest | undefined;
  private failure: ProgramError | undefined;
  private closing: Promise<void> | undefined;

  /** `subject` begins each message, as in "The policy". `onFailure` is called once, and not for `close()`. */
  constructor(
    private readonly stream: ByteStream,
    private readonly clock: Clock,
    private readonly subject: string,
    private readonly onFailure?: (error: ProgramError) => void,
  ) {
    stream.listen({
      onData: (bytes) => this.onData(bytes),
      // A process's reason already says how it ended. Any other stream gives only a cause.
      onClose: (reason) => this.fail('program_ended', reason.includes('ended') ? reason : `ended: ${reason}`),
    });
  }

  /** Rejects with a `ProgramError`. The first request's timeout must also cover the program's start-up. */
  ask(request: ProgramRequest, timeoutMs: number): Promise<ProgramReply> {
    if (this.failure) return Promise.reject(this.failure);
    if (this.pending) throw new Error('A program is asked one thing at a time.');
    const onTimeout = (): void => {
      const partialOutput =
        this.partialLine && ` It printed ${excerpt(this.partialLine)} with no end of line.`;
      this.fail('program_silent', `did not answer "${request.do}" within ${timeoutMs} ms`, partialOutput);
    };
    return new Promise((resolve, reject) => {
      // If this process stalled, the reply may already be in the pipe. One more event loop iteration reads it.
      const timer = this.clock.after(timeoutMs, () => (pending.timer = this.clock.after(0, onTimeout)));
      const pending: PendingRequest = { id: ++this.lastId, verb: request.do, timer, resolve, reject };
      this.pending = pending;
      this.stream.write(Buffer.from(`${JSON.stringify({ id: pending.id, ...request })}\n`));
    });
  }

  /** Resolves once the program has exited. */
  close(): Promise<void> {
    this.failure ??= new ProgramError('program_ended', `${this.subject} was stopped.`);
    this.takePending()?.reject(this.failure);
    return (this.closing ??= this.stream.close());
  }

  private onData(bytes: Buffer): void {
    this.unansweredBytes += bytes.length;
    const [first = '', ...others] = this.decoder.write(bytes).split('\n');
    const lines = [this.partialLine + first, ...others];
    this.partialLine = lines.pop() ?? '';
    for (const line of lines) if (!this.failure && line.trim() !== '') this.onLine(line);
    if (this.unansweredBytes > MAX_REPLY_BYTES)
      this.fail('program_garbled', `printed over 1 MiB with no reply: ${excerpt(this.partialLine)}`);
  }

  private onLine(line: string): void {
    const reply = parseJson(line);
    const { pending } = this;
    if (!isObject(reply))
      return this.fail('program_garbled', `printed ${excerpt(line)}, which is not a JSON object`);
    if (!pending || reply.id !== pending.id) {
      const fault = pending ? `lacks "id": ${pending.id}` : 'answers no request';
      return this.fail('program_garbled', `printed ${excerpt(line)}, which ${fault}`);
    }
    this.takePending();
    this.unansweredBytes = 0;
    const { error = null } = reply;
    if (error === null) return pending.resolve(reply);
    const text = excerpt(typeof error === 'string' ? error : JSON.stringify(error));
    const message = `${this.subject} answered "${pending.verb}" with the error ${text}.`;
    pending.reject(new ProgramError('program_refused', message));
  }

  private takePending(): PendingRequest | undefined {
    const { pending } = this;
    this.pending = undefined;
    pending?.timer.cancel();
    return pending;
  }

  private fail(code: ProgramError['code'], predicate: string, more = ''): void {
    if (this.failure) return;
    this.failure = new ProgramError(code, `${this.subject} ${predicate}.${more}`);
    void this.close();
    this.onFailure?.(this.failure);
  }
}
