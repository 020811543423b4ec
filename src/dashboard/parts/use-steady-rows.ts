import { useMemo, useRef } from 'preact/hooks';

/** Rows stay frozen this long after the pointer leaves, because a finger leaves the screen between taps. */
const LINGER_MS = 2000;

interface SteadyRows {
  /** While the rows are frozen, these may include the keys of rows that no longer exist. */
  readonly keys: readonly string[];
  /** Event handlers for the element that contains the rows. */
  readonly handlers: { onPointerOver: () => void; onPointerLeave: () => void };
}

interface SteadyRowsOptions {
  /** When this value changes, for example with a new search, the rows are reset. */
  readonly resetKey: unknown;
  readonly maxRows?: number;
  /** If true, rows return to the wanted order once the pointer has left. Otherwise they stay in order of arrival. */
  readonly isSorted?: boolean;
}

/** Stops rows from moving under the pointer. While it is over them, each keeps its position and new rows go last. */
export function useSteadyRows(
  wanted: readonly string[],
  { resetKey, maxRows, isSorted }: SteadyRowsOptions,
): SteadyRows {
  const shown = useMemo((): { keys: readonly string[] } => ({ keys: [] }), [resetKey]);
  const frozenUntilMs = useRef(0);
  const isFrozen = performance.now() < frozenUntilMs.current;
  const kept = shown.keys.filter((key) => isFrozen || (!isSorted && wanted.includes(key)));
  shown.keys = [...new Set([...kept, ...wanted])].slice(0, maxRows);
  return {
    keys: shown.keys,
    handlers: {
      onPointerOver: () => (frozenUntilMs.current = Infinity),
      onPointerLeave: () => (frozenUntilMs.current = performance.now() + LINGER_MS),
    },
  };
}
