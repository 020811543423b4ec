import { turnDeg } from '../../common/angles.js';
import { LensbeamError } from '../../common/errors.js';
import { round } from '../../common/numbers.js';
import { parseNumber } from '../../formats/table/cell-numbers.js';
import type { PositionerEntry } from '../../site/bench-schema.js';
import type { Bench } from '../bench/bench.js';
import { lastLineOf, parseReading } from '../bench/instrument-reply.js';
import type { RunClock } from '../bench/run-clock.js';
import { LineInstrument } from './line-instrument.js';

/** A turntable. Its angles are clockwise from above, and 0° faces the source. */
export interface Positioner {
  /** Moves nothing. Throws if the positioner can't be reached. */
  open(): Promise<void>;
  /** Returns the angle at which the table came to rest. Throws if that is not near `angleDeg`. */
  turnTo(angleDeg: number): Promise<number>;
  close(): Promise<void>;
}

/** The command set of a positioner that is sent a target and then polled for its angle. */
interface PositionerProtocol {
  move(angleDeg: number): Promise<void>;
  read(): Promise<number>;
  readonly stop: string | undefined;
}

const POLL_MS = 50;
/** An encoder's last digit may flicker while the table stands still. */
const ENCODER_JITTER_DEG = 0.02;
/** Bounds the wait for a table that oscillates around its target, and so is never seen to stall. */
const TURN_TIMEOUT_MS = 600_000;
const DEGREES = ['degrees', 'deg', 'DEG', '°'];

const stall = (targetDeg: number, atDeg: number): LensbeamError =>
  new LensbeamError(
    'stalled',
    `The table was sent to ${targetDeg}°, but stays at ${round(atDeg, 2)}°. Free it, or raise bench.positioner.toleranceDeg.`,
  );

function rotctld(line: LineInstrument): PositionerProtocol {
  let elevationDeg = 0;
  return {
    stop: 'S',
    async read() {
      const [azimuth = '', elevation] = await line.ask(
        'p',
        ([first, second]) => second !== undefined || first?.startsWith('RPRT') === true,
      );
      elevationDeg = Number(elevation) || 0;
      return parseReading(azimuth, 'rotctld', DEGREES);
    },
    async move(angleDeg) {
      // The command sets both axes, so the elevation that was last read is repeated.
      const [reply] = await line.ask(`P ${angleDeg} ${elevationDeg}`);
      if (reply === 'RPRT 0') return;
      throw new LensbeamError(
        'refused',
        `rotctld refused to turn to ${angleDeg}°: ${reply}. If that is past its end stop, move bench.positioner.zeroDeg.`,
      );
    },
  };
}

function scpi(
  line: LineInstrument,
  { move, query, stop }: Extract<PositionerEntry, { type: 'scpi' }>,
): PositionerProtocol {
  return {
    stop,
    read: async () => parseReading((await line.ask(query)).join(), 'The positioner', DEGREES, true),
    async move(angleDeg) {
      const command = move.replaceAll('{angle}', String(angleDeg));
      await (command.includes('?') ? line.ask(command) : line.send(command));
    },
  };
}

/** Waits until the table is near its target and at rest, since it may overshoot. */
async function waitUntilStopped(
  protocol: PositionerProtocol,
  targetDeg: number,
  { toleranceDeg, timeoutMs }: PositionerEntry,
  clock: RunClock,
): Promise<number> {
  const startMs = clock.nowMs();
  let lastDeg = await protocol.read();
  let moved = { atDeg: lastDeg, atMs: startMs };
  for (;;) {
    await clock.pause(POLL_MS);
    const [atDeg, nowMs] = [await protocol.read(), clock.nowMs()];
    const isNear = Math.abs(turnDeg(targetDeg, atDeg)) <= toleranceDeg;
    if (Math.abs(turnDeg(moved.atDeg, atDeg)) > 5 * ENCODER_JITTER_DEG) moved = { atDeg, atMs: nowMs };
    const isStuck = nowMs - moved.atMs > timeoutMs;
    if (isNear && (isStuck || Math.abs(turnDeg(lastDeg, atDeg)) < ENCODER_JITTER_DEG)) return atDeg;
    if (isStuck || nowMs - startMs > TURN_TIMEOUT_MS) throw stall(targetDeg, atDeg);
    lastDeg = atDeg;
  }
}

function polledPositioner(entry: Exclude<PositionerEntry, { type: 'command' }>, clock: RunClock): Positioner {
  const line = new LineInstrument('positioner', entry, clock);
  const protocol = entry.type === 'rotctld' ? rotctld(line) : scpi(line, entry);
  let isTurning = false;
  return {
    async open() {
      await line.open();
      await protocol.read();
    },
    async turnTo(angleDeg) {
      isTurning = true;
      await protocol.move(angleDeg);
      const atDeg = await waitUntilStopped(protocol, angleDeg, entry, clock);
      isTurning = false;
      return atDeg;
    },
    async close() {
      if (isTurning && protocol.stop) await line.send(protocol.stop);
      await line.close();
    },
  };
}

/** The command must exit when the table has arrived. If its last line is a number, that is the actual angle. */
function commandPositioner(command: string, toleranceDeg: number, { equipment }: Bench): Positioner {
  return {
    open: () => Promise.resolve(),
    async turnTo(angle) {
      const atDeg = parseNumber(lastLineOf(await equipment.run(command, { angle })));
      if (Math.abs(turnDeg(angle, atDeg)) > toleranceDeg) throw stall(angle, atDeg);
      return Number.isFinite(atDeg) ? atDeg : angle;
    },
    close: () => Promise.resolve(),
  };
}

export function createPositioner(given: PositionerEntry, stepDeg: number, bench: Bench): Positioner {
  // With a larger tolerance, a table that stalled at the previous angle would seem to have arrived.
  const entry = { ...given, toleranceDeg: Math.min(given.toleranceDeg, 0.49 * stepDeg) };
  const device =
    entry.type === 'command'
      ? commandPositioner(entry.command, entry.toleranceDeg, bench)
      : polledPositioner(entry, bench.clock);
  return {
    ...device,
    async turnTo(angleDeg) {
      const targetDeg = round(entry.zeroDeg + angleDeg, 4);
      const atDeg = await device.turnTo(targetDeg);
      await bench.clock.pause(entry.settleMs);
      return round(angleDeg + turnDeg(targetDeg, atDeg), 4);
    },
  };
}
