/** Wraps a write so that only one runs at a time. All calls that arrive during a run share the next run. */
export function coalesced<Result>(write: () => Promise<Result>): () => Promise<Result> {
  let latest: Promise<unknown> = Promise.resolve();
  let queued: Promise<Result> | undefined;
  return () => {
    queued ??= latest.then(() => {
      queued = undefined;
      return write();
    });
    latest = queued.catch(() => undefined);
    return queued;
  };
}
