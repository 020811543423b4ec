import { FLAG } from '../../dist/firmware-protocol/registers.js';
import { PendingReports } from '../../dist/src/controller/pending-reports.js';
import { Confirmations } from '../../dist/src/matrix/confirmations.js';
import { LensbeamDriver } from '../../dist/src/matrix/drivers/lensbeam/driver.js';
import { TableLoader } from '../../dist/src/matrix/drivers/lensbeam/schedules.js';
import { CommandSequence } from '../../dist/src/matrix/drivers/lensbeam/sequence.js';
import { soak } from './soak.js';

/** Wraps the driver's `send`, so that every status that the driver reads passes through `falsify`. */
const withStatus = (falsify) => [
  LensbeamDriver,
  'send',
  (send, session, command, channel) =>
    send(session, command, {
      ...channel,
      decode: (registers) => falsify(channel.decode(registers), command),
    }),
];

/**
 * Each mutant defeats one of the controller's checks, on a kind of board where that check matters. A wrapper is a
 * class, the name of a method, and a function that gets the real method followed by its arguments.
 */
export const MUTANTS = {
  'port comparison': {
    board: 'full',
    wrappers: [
      [
        Confirmations,
        'applyReadBack',
        (applyReadBack, plan, askedMs, number, readBack) =>
          applyReadBack(plan, askedMs, number, plan.table ? readBack : { ...readBack, ports: plan.ports }),
      ],
    ],
  },
  'sequence comparison': {
    board: 'minimal',
    wrappers: [
      [CommandSequence, 'isCurrent', () => true],
      // Otherwise the old status would be caught as a restart.
      [CommandSequence, 'review', () => undefined],
    ],
  },
  'settling check': {
    board: 'minimal',
    wrappers: [withStatus((status) => ({ ...status, flags: status.flags & ~FLAG.settling }))],
  },
  'check of the running table': {
    board: 'full',
    wrappers: [
      [TableLoader, 'hasChecksum', () => true],
      withStatus((status, { table }) =>
        table ? { ...status, flags: status.flags | FLAG.scheduled } : status,
      ),
    ],
  },
  // A batch keeps the answer that one switch gave while it waits for another.
  'fresh answer on leaving': {
    board: 'full',
    wrappers: [
      [
        PendingReports,
        'onReadBack',
        function (onReadBack, switchId) {
          for (const { entries } of this.bySwitch.get(switchId) ?? [])
            for (const entry of entries)
              if (this.isConfirmed(entry.route)) entry.kept = this.answers.answerFor(entry.user, entry.route);
          onReadBack(switchId);
        },
      ],
      [PendingReports, 'replyTo', (replyTo, entry, refusal) => entry.kept ?? replyTo(entry, refusal)],
    ],
  },
};

/** Runs a soak with one mutant in place, and then restores the real methods. */
export async function soakMutant(name, options) {
  const { board, wrappers } = MUTANTS[name];
  const restorers = wrappers.map(([{ name: className, prototype }, method, wrapper]) => {
    const real = prototype[method];
    if (!real) throw new Error(`${className} has no method ${method}.`);
    prototype[method] = function (...args) {
      return wrapper.call(this, real.bind(this), ...args);
    };
    return () => (prototype[method] = real);
  });
  try {
    return await soak(board, options);
  } finally {
    for (const restore of restorers) restore();
  }
}
