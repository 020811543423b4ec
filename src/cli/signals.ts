export const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/**
 * Resolves on Ctrl-C or a similar signal. The listeners are never removed, because npm forwards each Ctrl-C a second
 * time, which must not interrupt turning the chains off. The shutdown that follows must therefore have a timeout.
 */
export function stopRequested(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    for (const signal of STOP_SIGNALS) process.on(signal, resolve);
  });
}
