import { codeOf, messageOf, reasonOf } from '../../common/errors.js';

/** Why the data folder or its history cannot be used, and what to do. `reason` is worded to end a sentence. */
export interface StoreFailure {
  readonly reason: string;
  readonly advice: string;
}

const MOVE_ASIDE = 'move the history.sqlite* files aside, and a new history begins.';
const CHECK_DISK =
  'Check that the folder can be written and that its disk has room, or give another --data-dir.';

export const FAILURES = {
  damaged: {
    reason: 'history.sqlite is damaged',
    advice: `It is left as it is. Restore a copy, or ${MOVE_ASIDE}`,
  },
  foreign: {
    reason: 'history.sqlite belongs to another program',
    advice: `Give another --data-dir, or ${MOVE_ASIDE}`,
  },
  newer: {
    reason: 'history.sqlite was written by a newer lensbeam',
    advice: `Run that version, or ${MOVE_ASIDE}`,
  },
  taken: {
    reason: 'another lensbeam is using the folder',
    advice: 'Give each controller a --data-dir of its own.',
  },
  locked: {
    reason: 'another program has locked history.sqlite',
    advice: 'End its transaction. Open the file only to read.',
  },
  full: { reason: 'the disk is full', advice: 'Free some space, and lower `history.maxSizeMb`.' },
  stalled: { reason: 'the disk does not answer', advice: 'Check the disk.' },
  unwritable: { reason: 'the disk refused a read or a write', advice: CHECK_DISK },
  unopenable: { reason: 'its files cannot be opened for writing', advice: CHECK_DISK },
  unstorable: {
    reason: 'some events could not be stored',
    advice: 'They are left out, and the history goes on.',
  },
} satisfies Record<string, StoreFailure>;

const BY_SQLITE_CODE: Readonly<Record<string, StoreFailure>> = {
  CORRUPT: FAILURES.damaged,
  NOTADB: FAILURES.damaged,
  BUSY: FAILURES.locked,
  FULL: FAILURES.full,
  IOERR: FAILURES.unwritable,
  CANTOPEN: FAILURES.unopenable,
  READONLY: FAILURES.unopenable,
};

export class StoreError extends Error {
  constructor(readonly failure: StoreFailure) {
    super(failure.reason);
  }
}

export function failureOf(error: unknown): StoreFailure {
  if (error instanceof StoreError) return error.failure;
  // JSON.stringify throws this for a value that is nested too deeply.
  if (error instanceof RangeError) return FAILURES.unstorable;
  if (codeOf(error) === 'EEXIST') return { reason: 'it is not a folder', advice: 'Give another --data-dir.' };
  // libsql gives this error no code.
  if (messageOf(error).startsWith('ConnectionFailed')) return FAILURES.unopenable;
  const [, sqliteCode = ''] = /^SQLITE_([A-Z]+)/.exec(codeOf(error) ?? '') ?? [];
  return BY_SQLITE_CODE[sqliteCode] ?? { reason: reasonOf(error), advice: CHECK_DISK };
}
