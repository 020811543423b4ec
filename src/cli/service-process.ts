import type { Logger } from 'pino';
import { sleep, systemClock, within } from '../common/clock.js';
import { codeOf, LensbeamError } from '../common/errors.js';
import { standardOutput } from '../server/shell/log.js';
import { EXIT_CANNOT_RUN, formatError } from './output.js';
import { stopRequested } from './signals.js';

/** systemd starts lensbeam again after this status, and not after EXIT_CANNOT_RUN. */
const EXIT_TRY_AGAIN = 1;
const LAST_WRITES_MS = 500;

/** The network may not be up yet, or the machine may be short of a resource. */
const TRANSIENT_SYSTEM_ERRORS = [
  'EADDRNOTAVAIL',
  'EAI_AGAIN',
  'ENOTFOUND',
  'EIO',
  'EMFILE',
  'ENFILE',
  'ENOBUFS',
  'ENOMEM',
];

/** Another process may release a switch, and a disk with orders on it may be mounted later. */
const TRANSIENT_ERRORS = ['switch_taken', 'orders_unreadable'];

export interface RunningService {
  readonly log: Logger;
  close(): Promise<void>;
}

const isWaitingForFile = (): boolean =>
  process.getActiveResourcesInfo().some((kind) => kind.startsWith('FSReq'));

/** Exits even if a client, a driver or the log still has something open. */
async function exit(status: number): Promise<never> {
  await within(systemClock, LAST_WRITES_MS, standardOutput.written);
  const endMs = systemClock.monotonicMs() + 2 * LAST_WRITES_MS;
  while (isWaitingForFile()) {
    // process.exit() would wait for ever for a write to a stalled disk or terminal.
    if (systemClock.monotonicMs() > endMs) process.kill(process.pid, 'SIGKILL');
    await sleep(systemClock, 5);
  }
  process.exit(status);
}

function statusOf(error: unknown): number {
  const isPermanent =
    error instanceof LensbeamError &&
    !TRANSIENT_ERRORS.includes(error.code) &&
    !TRANSIENT_SYSTEM_ERRORS.includes(codeOf(error.cause) ?? '');
  return isPermanent ? EXIT_CANNOT_RUN : EXIT_TRY_AGAIN;
}

/** Runs a service until a signal or a bug ends it. Either way it is closed first, which turns the chains off. */
export async function runService(open: () => Promise<RunningService>): Promise<never> {
  const signalled = stopRequested();
  const crashed = new Promise<undefined>((resolve) =>
    process.on('uncaughtException', (error) => resolve(void console.error(error))),
  );
  try {
    const service = await open();
    const signal = await Promise.race([crashed, signalled]);
    if (signal) service.log.info(`Stopping on ${signal}.`);
    else service.log.error('Stopping on an error in lensbeam itself. Standard error has the details.');
    await service.close();
    return await exit(signal ? 0 : EXIT_TRY_AGAIN);
  } catch (error) {
    console.error(formatError(error));
    return exit(statusOf(error));
  }
}
