/** The letters "LBHI", which distinguish a history from any other SQLite file. */
export const APPLICATION_ID = 0x4c424849;

/**
 * Step n takes a database from version n to n + 1, and the version is SQLite's `user_version`.
 * A released step must never change. A new step needs a fixture, as test/released/README.md describes.
 */
export const MIGRATIONS: readonly string[] = [
  `
  CREATE TABLE events (id INTEGER PRIMARY KEY, timeMs REAL NOT NULL, kind TEXT NOT NULL, json TEXT NOT NULL);
  CREATE INDEX events_by_time ON events (timeMs);
  CREATE INDEX events_by_kind ON events (kind, timeMs);

  CREATE TABLE intervals (
    switch TEXT NOT NULL, chain INTEGER NOT NULL, eraTimeMs REAL NOT NULL,
    fromTimeMs REAL NOT NULL, toTimeMs REAL NOT NULL, horn TEXT, port INTEGER NOT NULL, confirmedBy TEXT NOT NULL,
    PRIMARY KEY (switch, chain, eraTimeMs, fromTimeMs)
  ) WITHOUT ROWID;
  CREATE INDEX intervals_by_time ON intervals (fromTimeMs, switch, chain);
  CREATE TABLE chain_eras (
    switch TEXT NOT NULL, chain INTEGER NOT NULL, eraTimeMs REAL NOT NULL, PRIMARY KEY (switch, chain, eraTimeMs)
  ) WITHOUT ROWID;

  CREATE TABLE alarm_spans (
    code TEXT NOT NULL, switch TEXT NOT NULL, fromTimeMs REAL NOT NULL, toTimeMs REAL NOT NULL, json TEXT NOT NULL,
    PRIMARY KEY (fromTimeMs, code, switch)
  ) WITHOUT ROWID;

  CREATE TABLE port_cycles (
    switch TEXT NOT NULL, port INTEGER NOT NULL, count INTEGER NOT NULL, PRIMARY KEY (switch, port)
  ) WITHOUT ROWID;
  CREATE TABLE out_of_service (horn TEXT PRIMARY KEY, untilTimeMs REAL) WITHOUT ROWID;
  `,
];
