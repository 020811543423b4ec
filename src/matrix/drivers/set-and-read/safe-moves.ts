import type { Moves, Reading, SetAndReadDevice } from './device.js';

/** Where the chains should end up. A chain that is to be off has its off port, which may be a park port. */
export interface Goal {
  readonly ports: readonly number[];
  readonly offPorts: readonly number[];
}

/**
 * Whether another chain still has to leave this chain's goal port. Two chains that both want the same port number
 * don't conflict, because each then has its own horn on that port.
 */
function isPortOccupied(index: number, { ports }: Goal, { driven, sensed }: Reading): boolean {
  const port = ports[index];
  return ports.some(
    (wanted, other) => wanted !== port && (driven[other] === port || sensed?.[other] === port),
  );
}

function nextPort(index: number, goal: Goal, reading: Reading, needsBreakBeforeMake: boolean): number {
  const offPort = goal.offPorts[index] ?? 0;
  const driven = reading.driven[index];
  const wanted = goal.ports[index] ?? offPort;
  const port = driven !== wanted && isPortOccupied(index, goal, reading) ? offPort : wanted;
  if (!needsBreakBeforeMake || driven === port) return port;
  // A switch that needs a park port keeps its contact closed when its lines are released, so don't wait for it.
  const contact = offPort === 0 && reading.sensed ? reading.sensed[index] : 0;
  return driven === 0 && (contact === 0 || contact === port) ? port : 0;
}

/**
 * Returns the next safe writes towards the goal. A one-hot line is driven only after the chain was read as open. A
 * chain never takes a horn on which another chain was read. A chain that is on its goal port is left alone.
 */
export function nextMoves(
  goal: Goal,
  reading: Reading,
  device: Pick<SetAndReadDevice, 'needsBreakBeforeMake'>,
): Moves {
  const moves = new Map<number, number>();
  for (const index of goal.ports.keys()) {
    const port = nextPort(index, goal, reading, device.needsBreakBeforeMake(index));
    if (port !== reading.driven[index]) moves.set(index, port);
  }
  return moves;
}
