import { sum } from '../../dist/src/common/numbers.js';
import { FAULT_KIND_NAMES, FAULT_KINDS } from '../../dist/src/contract/faults.js';

export const FRAME_FAULTS = FAULT_KIND_NAMES.filter((kind) => FAULT_KINDS[kind].nature === 'frame');

/** A request that is lost can suffer nothing else, and `late_command` strikes only writes. This makes up for it. */
const SURPLUS = 1.15;
const MAX_DELAYS_MS = { late_reply: 400, repeated_reply: 200, late_command: 60 };

/**
 * Each episode leans on a few kinds, since a trap that takes two of a kind is then sprung far sooner
 * than with an even mix. An exchange is two frames.
 */
export function frameFaults(random, faultedShare, kinds) {
  const weights = kinds.map(() => random.next() ** 4);
  return kinds.map((kind, index) => ({
    kind,
    rate: (2 * faultedShare * SURPLUS * weights[index]) / sum(weights),
    ...(kind in MAX_DELAYS_MS && { delayMs: random.between(1, MAX_DELAYS_MS[kind]) }),
  }));
}

/** A fault that is larger than a corrupted frame, such as a restart or an outage. */
export function randomMishap(random, { chains, ports, linkType, hasSensors, tellsSettling }) {
  const chain = random.integer(1, chains);
  const forMs = random.between(100, 1500);
  return random.pick([
    { kind: 'restart', delayMs: random.pick([0, 300]) },
    { kind: 'disconnect' },
    { kind: 'silent_unplug' },
    { kind: 'second_master' },
    { kind: 'silent', forMs },
    { kind: 'unplugged', forMs },

    { kind: 'needs_gap', forMs, delayMs: 4 },
    ...(linkType === 'serial' ? [] : [{ kind: 'half_open' }]),
    // The controller can detect these only if the switch has sensors.
    ...(tellsSettling ? [{ kind: 'slow_switch', chain, forMs, delayMs: 40 }] : []),
    ...(hasSensors
      ? [
          { kind: 'stuck', chain, forMs: forMs / 4 },
          { kind: 'dead_port', chain, port: random.integer(1, ports), forMs },
        ]
      : []),
  ]);
}
