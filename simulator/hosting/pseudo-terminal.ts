import { spawnSync } from 'node:child_process';
import { closeSync, lstatSync, readlinkSync, rmSync, statSync, symlinkSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { ReadStream } from 'node:tty';
import type { ByteStream } from '../../src/common/byte-stream.js';
import { LensbeamError, reasonOf } from '../../src/common/errors.js';
import { fromNodeStream } from '../../src/common/node-stream.js';

export interface PseudoTerminal {
  /** The path that a host opens as its serial port. */
  readonly path: string;
  /** The device's end. Closing it hangs the terminal up, and removes its link. */
  readonly stream: ByteStream;
}

interface Descriptors {
  readonly master: number;
  readonly slave: number;
  readonly pty: string;
}

/** The native binding is used directly, because node-pty's `open()` reads from the host's end and decodes UTF-8. */
interface NodePty {
  readonly native: { open(columns: number, rows: number): Descriptors };
}

export const isPseudoTerminal = (path: string): boolean => /^\/dev\/(pts\/|ttys)\d+$/.test(path);

function openDescriptors(): Descriptors {
  try {
    return (createRequire(import.meta.url)('node-pty') as NodePty).native.open(80, 24);
  } catch (cause) {
    const advice = 'It takes Linux or macOS, and the optional package node-pty, which needs a C++ compiler';
    throw new LensbeamError('no_pty', `Cannot make a pseudo-terminal. ${advice}. Or use --tcp.`, { cause });
  }
}

/** Uses stty, because Node's raw mode still translates LF to CR LF. */
function makeRaw(descriptor: number): void {
  const { status, error } = spawnSync('stty', ['raw', '-echo', '-iexten'], { stdio: [descriptor] });
  if (status === 0) return;
  const reason = error ? reasonOf(error) : `exit status ${status}`;
  throw new LensbeamError('no_pty', `Cannot set up the pseudo-terminal, because stty failed: ${reason}.`);
}

function targetOf(link: string): string | undefined {
  return lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink() ? readlinkSync(link) : undefined;
}

/** A killed emulator leaves a link to a terminal that no longer exists, or whose number has been reused. */
function isStale(link: string, ownPath: string): boolean {
  const target = targetOf(link);
  if (target === undefined) return false;
  const device = statSync(link, { throwIfNoEntry: false });
  if (!device || target === ownPath) return true;
  return isPseudoTerminal(target) && device.ctimeMs > lstatSync(link).mtimeMs;
}

function makeLink(link: string, path: string): void {
  try {
    if (isStale(link, path)) rmSync(link);
    symlinkSync(path, link);
  } catch (cause) {
    throw new LensbeamError('cannot_link', `Cannot make the link ${link}: ${reasonOf(cause)}.`, { cause });
  }
}

function writeOrDrop(descriptor: number, bytes: Buffer): void {
  try {
    writeSync(descriptor, bytes);
  } catch {
    // A host that doesn't read loses bytes, as on a real line. The stream's own write would block instead.
  }
}

/**
 * This process also keeps the host's end open, so that hosts can open and close it without a hang-up. Child
 * processes that are started later inherit the terminal, and delay its hang-up until they exit.
 */
export function openPseudoTerminal(link?: string): PseudoTerminal {
  const { master, slave, pty: path } = openDescriptors();
  try {
    makeRaw(slave);
    if (link !== undefined) makeLink(link, path);
  } catch (error) {
    [master, slave].forEach(closeSync);
    throw error;
  }
  const reader = new ReadStream(master);
  const stream = fromNodeStream(reader, () => {
    if (link !== undefined && targetOf(link) === path) rmSync(link);
    reader.destroy();
    closeSync(slave);
    return Promise.resolve();
  });
  const write = (bytes: Buffer): void => (reader.destroyed ? undefined : writeOrDrop(master, bytes));
  return { path, stream: { ...stream, write } };
}
