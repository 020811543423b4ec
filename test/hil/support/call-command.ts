import { callLensbeam } from '../../support/commands.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Calls `hil` or `scan` in this process. They catch signals for good, which would keep the test worker alive. */
export async function callBenchCommand(args: string[]) {
  const earlier = new Set(STOP_SIGNALS.flatMap((signal) => process.listeners(signal)));
  try {
    return await callLensbeam(args);
  } finally {
    for (const signal of STOP_SIGNALS)
      for (const listener of process.listeners(signal))
        if (!earlier.has(listener)) process.off(signal, listener);
  }
}
