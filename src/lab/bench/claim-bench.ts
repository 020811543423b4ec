import { LensbeamError } from '../../common/errors.js';
import type { OpenLink } from '../../matrix/link/open-link.js';
import { type Site, switchOf } from '../../site/site.js';
import { claimSwitches } from '../../storage/claim/claim-switches.js';
import type { FoundOrders } from '../../storage/orders/order-storage.js';
import { appliesTo, type HornOrder } from '../../controller/orders/stored-orders.js';

export interface BenchClaimOptions {
  readonly site: Site;
  readonly switchId?: string | undefined;
  /** The name shown to a program that is refused the switch, such as "lensbeam hil". */
  readonly command: string;
  readonly dataDir?: string | undefined;
  /** Runs despite the safety orders that are in force at the start. A later order still stops the run. */
  readonly ignoreOrders?: boolean | undefined;
  /** True if the run skips the horns in `outOfService`. Otherwise a horn that is out of service prevents the run. */
  readonly canSkipHorns?: boolean;
  readonly signal?: AbortSignal | undefined;
  readonly onWarning?: (sentence: string) => void;
}

export interface BenchClaim {
  readonly openLink: OpenLink;
  /** Aborts on the caller's signal, and also when a new safety order is given. */
  readonly signal: AbortSignal;
  readonly outOfService: readonly string[];
}

function describeOrders({ orders, folders, refusal }: FoundOrders, horns: readonly HornOrder[]): string[] {
  const where = folders.join(' and ');
  const ids = [...new Set(horns.map(({ horn }) => horn))];
  const allOff = orders.unreadReason
    ? `The orders in ${where} could not be read: ${orders.unreadReason}.`
    : `An all-off is in force in ${where}.`;
  return [
    ...(orders.allOff ? [refusal ?? allOff] : []),
    ...ids.map((id) => `Horn ${id} is out of service by an order in ${where}.`),
  ];
}

/** Runs `work` with the switch claimed. Throws, with nothing sent, if another program has it or an order forbids it. */
export async function withBenchClaim<T>(
  options: BenchClaimOptions,
  work: (claim: BenchClaim) => Promise<T>,
): Promise<T> {
  const { site, command, dataDir, ignoreOrders, canSkipHorns } = options;
  const entry = switchOf(site, options.switchId);
  const beams = site.beams.filter((beam) => beam.switch === entry.id);
  const relevantHornOrders = ({ orders }: FoundOrders): HornOrder[] =>
    orders.outOfService.filter(
      (order) => (order.switch ?? entry.id) === entry.id || beams.some((beam) => appliesTo(order, beam)),
    );
  const newOrder = new AbortController();
  const stop = (cause: string): void =>
    newOrder.abort(new LensbeamError('interrupted', `The run was stopped by a new order. ${cause}`));
  // `lensbeam off` reads the switch back itself, once this run has released the claim.
  const holder = { command, onAllOff: () => stop('`lensbeam off` was run.') };
  const claim = await claimSwitches({ ...site, switches: [entry] }, holder, { dataDir });
  try {
    const { found, openLink } = claim;
    const horns = relevantHornOrders(found);
    const blockingOrders = describeOrders(found, canSkipHorns ? [] : horns);
    if (ignoreOrders) {
      for (const order of describeOrders(found, horns))
        options.onWarning?.(`Going ahead despite this: ${order}`);
    } else if (blockingOrders.length > 0) {
      const advice = found.refusal
        ? 'Make that folder readable to this account.'
        : '`lensbeam on --config FILE` releases an all-off, and the dashboard returns a horn to service.';
      throw new LensbeamError(
        'ordered_off',
        `${blockingOrders.join(' ')} Nothing was moved. ${advice} If no transmitter is on, you can add --ignore-orders.`,
      );
    }
    claim.watchOrders((latest) => {
      const orders = describeOrders(latest, relevantHornOrders(latest));
      if (orders.length > 0) stop(orders.join(' '));
    });
    const skippedBeams = ignoreOrders
      ? []
      : beams.filter((beam) => horns.some((order) => appliesTo(order, beam)));
    const signal = AbortSignal.any([newOrder.signal, ...(options.signal ? [options.signal] : [])]);
    return await work({ openLink, signal, outOfService: skippedBeams.map(({ horn }) => horn) });
  } finally {
    claim.release();
  }
}
