import { spawn, type SpawnOptions } from 'node:child_process';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { listenOn } from '../../src/common/tcp-stream.js';

export const LENSBEAM = packageFile('dist/src/cli/main.js');

/** Polls until `look` gives something truthy, and returns it. The limit only bounds a hang. */
export async function until<T>(look: () => T | Promise<T>, what = String(look), limitMs = 40_000) {
  const endMs = performance.now() + limitMs;
  for (;;) {
    const seen = await look();
    if (seen) return seen;
    if (performance.now() > endMs) throw new Error(`Gave up waiting for ${what}`);
    await new Promise((resolve) => setTimeout(resolve, 15));
  }
}

/** Starts a program that is killed when the test ends. `env` adds to the environment. */
export function start(program: string, args: string[], options: SpawnOptions = {}) {
  const child = spawn(program, args, { ...options, env: { ...process.env, ...options.env } });
  const output = { stdout: '', stderr: '' };
  let hasEnded = false;
  child.stdout?.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr?.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  child.on('error', (error) => (output.stderr += error.message));
  const ended = new Promise<{ status: number | null; stdout: string; stderr: string }>((resolve) => {
    child.on('close', (status) => {
      hasEnded = true;
      resolve({ status, ...output });
    });
  });
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return ended;
  };
  /** Waits for a match on either output. */
  const printed = (pattern: RegExp) =>
    until(() => {
      const text = `${output.stdout}\n${output.stderr}`;
      const match = pattern.exec(text);
      if (!match && hasEnded) throw new Error(`${program} ended without printing ${pattern}:\n${text}`);
      return match;
    }, `${pattern} from ${program}`);
  onTestFinished(async () => void (await stop('SIGKILL')));
  return { child, output, ended, stop, printed };
}

/** As `start`, but bound by files' permissions even where the tests run as root. */
export const startUnprivileged = (program: string, args: string[], options?: SpawnOptions) =>
  process.getuid?.() === 0
    ? start('setpriv', ['--bounding-set=-dac_override,-dac_read_search', program, ...args], options)
    : start(program, args, options);

export const run = (program: string, args: string[], options?: SpawnOptions) =>
  start(program, args, options).ended;

export const startLensbeam = (args: string[], options?: SpawnOptions) =>
  start(process.execPath, [LENSBEAM, ...args], options);

export const runLensbeam = (args: string[], options?: SpawnOptions) => startLensbeam(args, options).ended;

export function jsonLines(text: string): any[] {
  // The last piece is empty, or a line that is still being written.
  return text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

/** A loopback port that nothing listens on. Prefer port 0 wherever the program prints the one it got. */
export async function freePort() {
  const server = createServer();
  const port = await listenOn(server, '127.0.0.1', 0);
  await new Promise((resolve) => server.close(resolve));
  return port;
}
