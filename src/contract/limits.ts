/** These limits are all well above normal use. docs/api.md, history.md and fleet.md state them. */
export const LIMITS = {
  bodyBytes: 2 * 1024 * 1024,
  batchReports: 10_000,
  users: 10_000,
  userIdCharacters: 128,
  /** The number of reports that may be waiting for a switch at one time. */
  pendingReports: 100_000,
  connections: 1024,
  viewers: 100,
  historyPageRows: 10_000,
  fleetMasts: 2000,
} as const;

export const DEFAULT_PORT = 8028;
export const DEFAULT_TTL_MS = 30_000;
