import { PORT_OFF } from '../../../firmware-protocol/registers.js';
import type { Network, NetworkPoint } from '../../formats/touchstone/network.js';
import { CheckFailure, failureOf } from '../../lab/bench/check-failure.js';
import type { Measurement } from '../results.js';
import { commandOf, type StepOf } from './plan-schema.js';
import type { StepContext } from './step-context.js';

interface Request {
  readonly quantity: 'insertionLoss' | 'isolation' | 'returnLoss';
  readonly command: string;
  readonly chain?: number | undefined;
  readonly fromGhz?: number | undefined;
  readonly toGhz?: number | undefined;
}

export type Figure = Pick<Measurement, 'value' | 'chain' | 'port' | 'frequencyGhz'>;

/** Bounds the memory used by a large switch's Touchstone data. Beyond it, the cable has to move more often. */
const MAX_PREFETCHED_POINTS = 1_000_000;

/** A file that covers the whole switch is valid for every port, so its cache key has no port. */
const keyOf = (command: string, { bench }: StepContext, chain: number, port?: number): string =>
  JSON.stringify([command, bench.wanted, port && [chain, port]]);

async function networkFor(
  command: string,
  context: StepContext,
  chain: number,
  port: number,
  kept = context.networks,
): Promise<Network> {
  const [wholeKey, pathKey] = [keyOf(command, context, chain), keyOf(command, context, chain, port)];
  const known = (key: string): Network | undefined =>
    context.networks.get(key) ?? context.prefetched.get(key);
  const network =
    known(wholeKey) ?? known(pathKey) ?? (await context.bench.equipment.sweep(command, { chain, port }));
  kept.set(network.portCount > 2 ? wholeKey : pathKey, network);
  return network;
}

/**
 * Takes a sweep's isolation data in advance. Isolation needs every pair of ports, and a two-port analyser's cable is
 * moved by hand. So the cable stays on one port while the chain visits all of them. Anything that could not be
 * measured here is tried again by the steps themselves.
 */
export async function prefetchIsolation(
  { steps = [] }: StepOf<'sweep'>,
  context: StepContext,
  chain: number,
  routedPorts: readonly number[],
  routeTo: (port: number) => Promise<boolean>,
): Promise<void> {
  const measures = steps.filter((step) => step.do === 'measure');
  const isolation = measures.find((step) => step.quantity === 'isolation' && step.chain === undefined);
  // Any other step may change what there is to measure.
  if (!isolation || measures.length < steps.length || routedPorts.length < 2) return;
  const { bench, prefetched } = context;
  const command = commandOf(isolation);
  const working = new Set(routedPorts);
  let pointCount = 0;
  const prefetch = async (): Promise<void> => {
    for (const analyserPort of new Set([...routedPorts, ...bench.portsOf(chain)])) {
      for (const routed of working) {
        bench.options.onProgress?.(`chain ${chain} on port ${routed}, analyser on port ${analyserPort}`);
        if (!(await routeTo(routed))) {
          working.delete(routed);
          continue;
        }
        const taken = new Map<string, Network>();
        const driver = await bench.driver();
        const { portCount, points } = await driver.whileConfirmed(bench.wanted, () =>
          networkFor(command, context, chain, analyserPort, taken),
        );
        for (const entry of taken) prefetched.set(...entry);
        if (portCount !== 2 || (pointCount += points.length) > MAX_PREFETCHED_POINTS) return;
      }
    }
  };
  await failureOf(prefetch());
  await routeTo(PORT_OFF);
}

function pointsInBand({ fromGhz, toGhz }: Request, { points }: Network): NetworkPoint[] {
  const [lowestGhz = NaN, highestGhz = NaN] = [points[0]?.frequencyGhz, points.at(-1)?.frequencyGhz];
  const [startGhz, endGhz] = [fromGhz ?? lowestGhz, toGhz ?? highestGhz];
  const inBand = points.filter(({ frequencyGhz }) => frequencyGhz >= startGhz && frequencyGhz <= endGhz);
  if (lowestGhz <= startGhz && highestGhz >= endGhz && inBand.length > 0) return inBand;
  const span = `${points.length} points from ${lowestGhz} to ${highestGhz} GHz`;
  throw new CheckFailure(`The file has ${span}, which does not cover ${startGhz} to ${endGhz} GHz.`);
}

/**
 * The loss from a chain to one of the switch's ports, or back into the chain, by frequency. A file of one or
 * two ports is that one path. A larger one is the whole switch: its chains first, and then its ports.
 */
async function lossesOf(
  request: Request,
  context: StepContext,
  chain: number,
  port: number,
): Promise<Map<number, number>> {
  const network = await networkFor(request.command, context, chain, port);
  const [from, through] = network.portCount > 2 ? [chain, context.bench.wanted.length + port] : [1, 2];
  const to = request.quantity === 'returnLoss' ? from : through;
  if (to > network.portCount) {
    throw new CheckFailure(`The file has ${network.portCount} ports, and this figure needs its port ${to}.`);
  }
  const lossDb = ({ levelsDb }: NetworkPoint): number => 0 - (levelsDb[to - 1]?.[from - 1] ?? NaN);
  return new Map(pointsInBand(request, network).map((point) => [point.frequencyGhz, lossDb(point)]));
}

/** Returns one figure per frequency. Isolation is the worst case among the ports that the chain is not on. */
export async function rfFigures(request: Request, context: StepContext): Promise<Figure[]> {
  const { bench } = context;
  const { chain, port = 0 } = context.crosspoint(request.chain);
  if (chain === undefined || (port === 0 && request.quantity !== 'isolation')) {
    throw new CheckFailure('A step before it must route the chain to a port.');
  }
  const ports =
    request.quantity === 'isolation' ? bench.portsOf(chain).filter((other) => other !== port) : [port];
  if (ports.length === 0) throw new CheckFailure('The chain has no other port.');
  const worstDb = new Map<number, number>();
  for (const measured of ports) {
    for (const [frequencyGhz, lossDb] of await lossesOf(request, context, chain, measured)) {
      worstDb.set(frequencyGhz, Math.min(lossDb, worstDb.get(frequencyGhz) ?? Infinity));
    }
  }
  if ((await bench.driver()).portOf(chain) !== port) {
    throw new CheckFailure(`Chain ${chain} was no longer confirmed when the analyser had finished.`);
  }
  return [...worstDb].map(([frequencyGhz, value]) => ({ value, chain, port, frequencyGhz }));
}
