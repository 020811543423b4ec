import { PORT_OFF } from '../../../firmware-protocol/registers.js';
import { counted } from '../../common/format.js';
import { mean, range } from '../../common/numbers.js';
import { CheckFailure, type CheckFinding, mismatch } from '../../lab/bench/check-failure.js';
import { describeMisroute, describePort, formatList } from '../../lab/bench/describe-ports.js';
import type { MoveResult } from '../../lab/bench/link/driven-switch.js';
import { CheckSkipped, type CrosspointResult, failIfAny } from '../results.js';
import { BUDGET_MS, type Check, requireChains, type SwitchContext, withPrefix } from './check.js';

/** Each move that fails to settle costs a timeout, so a chain is given up after this many. */
const MAX_FAILED_MOVES = 3;
const PAIR_CASES = { min: 24, max: 600 };

async function route({ move }: SwitchContext, ports: readonly number[]): Promise<MoveResult> {
  const outcome = await move(ports);
  const misroute = describeMisroute(ports, outcome.ports);
  if (misroute)
    throw mismatch(`With the ports ${formatList(ports)}: ${misroute.replace('Chain', 'chain')}`, { ports });
  return outcome;
}

/** Moves one chain through all its ports and then off. Returns false if too many moves failed to go on. */
async function sweepChain(context: SwitchContext, chain: number, failures: CheckFinding[]): Promise<boolean> {
  const { crosspoints, trace } = context;
  const reads = new Map<number, number | undefined>();
  let failedCount = 0;
  for (const port of [...(crosspoints.reach[chain - 1] ?? []), PORT_OFF]) {
    const wanted = crosspoints.allOff().with(chain - 1, port);
    try {
      const { ports, elapsedMs } = await context.move(wanted);
      reads.set(port, ports[chain - 1]);
      const misroute = describeMisroute(wanted, ports);
      if (misroute) {
        const read = ports[chain - 1] ?? port;
        const swap =
          read !== port && reads.get(read) === port ? ` Ports ${read} and ${port} are swapped.` : '';
        crosspoints.fail(chain, port, misroute);
        failures.push({ detail: misroute + swap, frames: trace.recent({ ports: wanted }) });
      } else if (port !== PORT_OFF) {
        crosspoints.pass(chain, port, elapsedMs);
        context.record({ quantity: 'switchingTime', value: elapsedMs, unit: 'ms', chain, port });
      }
    } catch (error) {
      if (!(error instanceof CheckFailure)) throw error;
      crosspoints.fail(chain, port, error.message);
      failures.push(
        ...trace.findingsOf(error.reworded((message) => `Chain ${chain}, ${describePort(port)}. ${message}`)),
      );
      if (++failedCount === MAX_FAILED_MOVES) return false;
    }
  }
  return true;
}

function pairCountWithinBudget(known: readonly CrosspointResult[]): number {
  const moveMs = mean(known.map(({ switchingMs }) => switchingMs ?? 0)) || 0;
  return Math.max(PAIR_CASES.min, Math.min(PAIR_CASES.max, Math.floor(BUDGET_MS / moveMs)));
}

function* everyPair({ crosspoints }: SwitchContext): Generator<number[]> {
  const chains = crosspoints.reach.length;
  for (const first of range(1, chains)) {
    for (const second of range(first + 1, chains)) {
      for (const port of crosspoints.workingPorts(first)) {
        for (const other of crosspoints.workingPorts(second)) {
          if (other !== port)
            yield crosspoints
              .allOff()
              .with(first - 1, port)
              .with(second - 1, other);
        }
      }
    }
  }
}

/** Puts every chain on a different random port, which covers many pairs with one command. */
function randomDistinctPorts({ crosspoints, random }: SwitchContext): number[] {
  const ports = crosspoints.allOff();
  const firstIndex = random.integer(0, ports.length - 1);
  for (const step of ports.keys()) {
    const index = (firstIndex + step) % ports.length;
    const free = crosspoints.workingPorts(index + 1).filter((port) => !ports.includes(port));
    ports[index] = free.length > 0 ? random.pick(free) : PORT_OFF;
  }
  return ports;
}

export const ROUTING_CHECKS: Check<SwitchContext>[] = [
  {
    id: 'routing/crosspoints',
    title: 'Every chain reaches every port, and turns off',
    async run(context) {
      const { reach } = context.crosspoints;
      const failures: CheckFinding[] = [];
      for (const chain of range(1, reach.length)) if (!(await sweepChain(context, chain, failures))) break;
      failIfAny(failures);
      return counted(reach.flat().length, 'crosspoint');
    },
  },
  {
    id: 'routing/untouched',
    title: 'A chain whose port stays the same is not disturbed',
    async run(context) {
      const { crosspoints } = context;
      requireChains(crosspoints.reach.length);
      const start = crosspoints.distinctPorts();
      await route(context, start);
      for (const [moving, initial] of start.entries()) {
        const spare = crosspoints.workingPorts(moving + 1).find((port) => !start.includes(port));
        for (const port of [spare ?? initial, PORT_OFF, initial]) {
          const { ports, intermediatePorts } = await context.move(start.with(moving, port));
          for (const seen of [...intermediatePorts, ports]) {
            const index = start.findIndex((kept, chain) => chain !== moving && seen[chain] !== kept);
            if (index < 0) continue;
            const change = `from ${describePort(start[index])} to ${describePort(seen[index])}`;
            throw new CheckFailure(
              `Chain ${index + 1} went ${change} when only chain ${moving + 1} was to move.`,
            );
          }
        }
      }
    },
  },
  {
    id: 'routing/exchange',
    title: 'Two chains can exchange their ports in one command',
    async run(context) {
      const { crosspoints } = context;
      requireChains(crosspoints.reach.length);
      const shared = crosspoints.workingPorts(1).filter((port) => crosspoints.workingPorts(2).includes(port));
      const [port, other = PORT_OFF] = shared;
      if (port === undefined) throw new CheckSkipped('Chains 1 and 2 have no port in common.');
      const before = crosspoints.allOff().with(0, port).with(1, other);
      await route(context, before);
      for (const ports of [before.with(0, other).with(1, port), before]) {
        await withPrefix('Chains 1 and 2 exchange ports', route(context, ports));
      }
    },
  },
  {
    id: 'routing/pairs',
    title: 'Every pair of chains works on every pair of ports',
    async run(context) {
      requireChains(context.crosspoints.reach.length);
      const max = context.isThorough ? Infinity : pairCountWithinBudget(context.crosspoints.results());
      const pairs: number[][] = [];
      for (const pair of everyPair(context)) if (pairs.push(pair) > max) break;
      if (pairs.length === 0) throw new CheckSkipped('No two chains can be on different ports at once.');
      const isSample = pairs.length > max;
      const cases = isSample ? range(1, max).map(() => randomDistinctPorts(context)) : pairs;
      for (const ports of [...cases, randomDistinctPorts(context)]) await route(context, ports);
      return isSample ? `${max} random patterns; a thorough run tries all` : counted(cases.length, 'pair');
    },
  },
];
