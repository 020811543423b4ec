import { LensbeamError } from '../../dist/src/common/errors.js';
import { PORTS } from './boards.js';

const USERS = ['a', 'b', 'c', 'd'];

/** A report from one of the users who mostly keep to this switch. */
export function randomReport(random, { id, chains, firstHorn }) {
  const index = random.integer(0, chains - (random.chance(0.05) ? 0 : 1));
  // Mostly between two horns, since going back to a port is what lets an old reply look right.
  const where = random.chance(0.8)
    ? { horn: `H${firstHorn + ((2 * index + random.integer(0, 1)) % PORTS)}` }
    : { azimuthDeg: random.between(-60, 45) };
  return {
    user: `${id}-${USERS[index]}`,
    ...where,
    ...(random.chance(0.05) && { priority: random.integer(0, 2) }),
    ...(random.chance(0.05) && { chain: random.integer(1, chains) }),
    ttlMs: random.pick([200, 30_000, 30_000]),
  };
}

/** A report from a radio that measures only the connected horn. Drops in its level trigger probes. */
export const randomLevel = (random, { id }) => ({
  user: `${id}-radio`,
  rsrpDbm: random.pick([-70, -70, -70, -71, -77, -95]),
  ttlMs: 2000,
});

/** Gives a short-lived order. `onSafetyOrder` is called with the horn that it turns off, or with none for all-off. */
export function giveRandomOrder(
  random,
  { operator, safetyOrders },
  { id, chains, firstHorn },
  onSafetyOrder,
) {
  const [horn, other] = [0, 1].map(() => `H${firstHorn + random.integer(0, PORTS - 1)}`);
  const [chain, ttlMs] = [random.integer(1, chains), random.between(5, 500)];
  const order = random.pick([
    () => operator.hold(id, chain, horn, ttlMs),
    () => operator.startSweep({ horns: [horn, other], chain, dwellMs: 10, rounds: 3, ttlMs }),
    () => (safetyOrders.takeOutOfService(horn, ttlMs), onSafetyOrder(horn, ttlMs)),
    () => (safetyOrders.turnAllOff(ttlMs), onSafetyOrder(undefined, ttlMs)),
  ]);
  unlessRefused(order);
}

export function unlessRefused(order) {
  try {
    order();
  } catch (error) {
    if (!(error instanceof LensbeamError) || !['conflict', 'not_ready'].includes(error.code)) throw error;
  }
}

/** A schedule that the board can mostly run: relays get long steps. */
export function randomSchedule(random, { chains, firstHorn, settleMs }) {
  const steps = Array.from({ length: random.pick([1, 3, 5, 20]) }, () => {
    const offset = random.integer(0, PORTS - 1);
    const hornOf = (_, index) => (random.chance(0.3) ? null : `H${firstHorn + ((offset + index) % PORTS)}`);
    const durationUs = settleMs ? 1_000_000 : random.integer(2000, 30_000);
    return {
      durationUs,
      ...(random.chance(0.3) ? { steered: true } : { horns: Array.from({ length: chains }, hornOf) }),
    };
  });
  return { advance: random.pick(['timer', 'edge', 'frame', 'index']), steps };
}
