import { type ChildProcessWithoutNullStreams, spawn, type StdioOptions } from 'node:child_process';
import { once } from 'node:events';
import type { Server } from 'node:net';
import { delimiter } from 'node:path';
import type { ByteListener, ByteStream } from './byte-stream.js';
import { systemClock, within } from './clock.js';
import { LensbeamError, reasonOf } from './errors.js';
import { packageFile } from './package-files.js';
import { ProgramLog, type ProgramLogOptions } from './program-log.js';
import { excerpt } from './text.js';

/** The time that a program gets to exit after its input closes, and again after SIGTERM. */
const GRACE_MS = 400;
/** The time to wait for an exited program's pipes to close. One of its children may hold them open. */
const DRAIN_MS = 100;

export interface ProgramOptions extends ProgramLogOptions {
  /** The working directory. The default is lensbeam's own. */
  readonly folder?: string | undefined;
  /** Starts a new process group. Ctrl-C then reaches only lensbeam, and the program's children are stopped with it. */
  readonly hasOwnGroup?: boolean;
  /** Sockets that stay open while the program lives, from descriptor 3 on. LENSBEAM_CLAIM_FDS counts them. */
  readonly inherited?: readonly Server[] | undefined;
}

/** Node has no public way to hand a child a listening socket as it starts. */
const descriptorOf = (server: Server): number => (server as Server & { _handle: { fd: number } })._handle.fd;

/** Runs a program with no shell. The stream's close reason follows a subject, as in "ended with status 1". */
export async function startProgram(command: readonly string[], options: ProgramOptions): Promise<ByteStream> {
  const [file = '', ...args] = command;
  const detached = options.hasOwnGroup === true && process.platform !== 'win32';
  // This makes `import lensbeam` work without installing the Python package.
  const PYTHONPATH = [process.env.PYTHONPATH, packageFile('src', 'python')].filter(Boolean).join(delimiter);
  try {
    const inherited = (options.inherited ?? []).map(descriptorOf);
    const env = { ...process.env, PYTHONPATH, LENSBEAM_CLAIM_FDS: String(inherited.length) };
    const stdio = ['pipe', 'pipe', 'pipe', ...inherited] satisfies StdioOptions;
    const settings = { cwd: options.folder, env, detached, stdio };
    const child = spawn(file, args, settings) as ChildProcessWithoutNullStreams;
    await once(child, 'spawn');
    return new ProgramStream(child, detached, new ProgramLog(child.stderr, options));
  } catch (cause) {
    throw new LensbeamError('cannot_start', `Cannot start ${excerpt(file)}: ${reasonOf(cause)}.`, { cause });
  }
}

class ProgramStream implements ByteStream {
  private readonly exited: Promise<string>;
  /** Resolves when the program has exited and its pipes have closed. */
  private readonly drained: Promise<true>;
  private closing: Promise<void> | undefined;

  constructor(
    private readonly child: ChildProcessWithoutNullStreams,
    private readonly isGroup: boolean,
    private readonly log: ProgramLog,
  ) {
    // Pipe errors are ignored. They also show as an exit or a timeout, which gives a better message.
    for (const part of [child, child.stdin, child.stdout, child.stderr]) part.on('error', () => undefined);
    this.exited = new Promise((resolve) =>
      child.once('exit', (status, signal) =>
        resolve(signal ? `was ended by ${signal}` : `ended with status ${status}`),
      ),
    );
    this.drained = new Promise((resolve) => child.once('close', () => resolve(true)));
  }

  listen(listener: ByteListener): void {
    this.child.stdout.on('data', (bytes: Buffer) => {
      // Once the pipe is paused, further output blocks the program and costs lensbeam nothing.
      if (this.closing) this.child.stdout.pause();
      else listener.onData(bytes);
    });
    void this.exited.then(async (ending) => {
      await within(systemClock, DRAIN_MS, this.drained);
      if (this.closing) return;
      const { lastLine } = this.log;
      void this.close();
      listener.onClose(lastLine ? `${ending}, after saying ${excerpt(lastLine)}` : ending);
    });
  }

  write(bytes: Buffer): void {
    if (!this.closing) this.child.stdin.write(bytes);
  }

  /** Closes the program's input, then sends SIGTERM, then SIGKILL. Resolves only after it has exited. */
  close(): Promise<void> {
    return (this.closing ??= this.end());
  }

  private async end(): Promise<void> {
    const kill = (): void => this.signal('SIGKILL');
    process.once('exit', kill);
    this.child.stdin.end();
    if (!(await within(systemClock, GRACE_MS, this.drained))) {
      this.signal('SIGTERM');
      await within(systemClock, GRACE_MS, this.drained);
    }
    kill();
    await this.exited;
    await within(systemClock, DRAIN_MS, this.drained);
    process.off('exit', kill);
    for (const pipe of this.child.stdio) pipe?.destroy();
  }

  private signal(name: NodeJS.Signals): void {
    const { pid } = this.child;
    try {
      if (this.isGroup && pid) process.kill(-pid, name);
      else this.child.kill(name);
    } catch {
      // The process group has already exited.
    }
  }
}
