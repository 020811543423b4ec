import { vi } from 'vitest';
import { runProgram } from '../../dist/src/cli/program.js';
import { STOP_SIGNALS } from '../../dist/src/cli/signals.js';
import { forgetInputs } from '../../dist/src/formats/same-file.js';

type Options = { cwd?: string; env?: Record<string, string> };

async function call(args: string[], { cwd, env = {} }: Options) {
  const result = { status: 0, stdout: '', stderr: '' };
  const spies = (['stdout', 'stderr'] as const).map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((text) => ((result[name] += text), true)),
  );
  const formerCwd = process.cwd();
  const formerListeners = STOP_SIGNALS.flatMap((signal) => process.listeners(signal));
  try {
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    if (cwd) process.chdir(cwd);
    forgetInputs();
    await runProgram(args);
    return { ...result, status: Number(process.exitCode ?? 0) };
  } finally {
    process.exitCode = undefined;
    process.chdir(formerCwd);
    for (const signal of STOP_SIGNALS)
      for (const listener of process.listeners(signal))
        if (!formerListeners.includes(listener)) process.off(signal, listener);
    vi.unstubAllEnvs();
    for (const spy of spies) spy.mockRestore();
  }
}

let lastCall: Promise<unknown> = Promise.resolve();

/**
 * Runs a command in this process, which is far quicker than `runLensbeam`. Calls take turns, because they share the
 * output streams. A test of signals, standard input or a server needs a real process.
 */
export function callLensbeam(args: string[], options: Options = {}) {
  const result = lastCall.then(() => call(args, options));
  lastCall = result.catch(() => undefined);
  return result;
}
