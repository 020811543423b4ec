import { turnDeg } from '../../common/angles.js';
import { LensbeamError } from '../../common/errors.js';
import { round } from '../../common/numbers.js';
import { parseNumber } from '../../formats/table/cell-numbers.js';
import type { PositionerEntry } from '../../site/bench-schema.js';
import type { Bench } from '../bench/bench.js';
import { lastLineOf, readingIn } from '../bench/instrument-reply.js';
import type { RunClock } from '../bench/run-clock.js';
import { LineInstrument } from './line-instrument.js';

/** A turntable. Its angles are clockwise from above, and 0° faces the source. */
export interface Positioner {
  /** Moves nothing. Throws if the positioner is not there. */
  open(): Promise<void>;
  /** Gives the angle at which it has come to rest. Throws if that is not near `angleDeg`. */
  turnTo(angleDeg: number): Promise<number>;
  close(): Promise<void>;
}

/** The commands of a positioner that is told where to go, and asked where it is. */
interface Dialect {
  move(angleDeg: number): Promise<void>;
  read(): Promise<number>;
  readonly stop: string | undefined;
}

const POLL_MS = 50;
/** An encoder's last digit may flicker while the table stands still. */
const FLICKER_DEG = 0.02;
/** For a table that hunts round its target, and so never stalls. */
const LONGEST_TURN_MS = 600_000;
const DEGREES = ['degrees', 'deg', 'DEG', '°'];

const stall = (targetDeg: number, atDeg: number): LensbeamError =>
  new LensbeamError(
    'stalled',
    `The table was sent to ${targetDeg}°, but stays at ${round(atDeg, 2)}°. Free it, or raise bench.positioner.toleranceDeg.`,
  );

function rotctld(line: LineInstrument): Dialect {
  let elevationDeg = 0;
  return {
    stop: 'S',
    async read() {
      const [azimuth = '', elevation] = await line.ask(
        'p',
        ([first, second]) => second !== undefined || first?.startsWith('RPRT') === true,
      );
      elevationDeg = Number(elevation) || 0;
      return readingIn(azimuth, 'rotctld', DEGREES);
    },
    async move(angleDeg) {
      // The command takes both axes, and the other must stay where it is.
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
): Dialect {
  return {
    stop,
    read: async () => readingIn((await line.ask(query)).join(), 'The positioner', DEGREES, true),
    async move(angleDeg) {
      const command = move.replaceAll('{angle}', String(angleDeg));
      await (command.includes('?') ? line.ask(command) : line.send(command));
    },
  };
}

/** A table that passes through its target has not arrived, so it must also stand still. */
async function awaitRest(
  dialect: Dialect,
  targetDeg: number,
  { toleranceDeg, timeoutMs }: PositionerEntry,
  clock: RunClock,
): Promise<number> {
  const startMs = clock.nowMs();
  let lastDeg = await dialect.read();
  let moved = { atDeg: lastDeg, atMs: startMs };
  for (;;) {
    await clock.pause(POLL_MS);
    const [atDeg, nowMs] = [await dialect.read(), clock.nowMs()];
    const isNear = Math.abs(turnDeg(targetDeg, atDeg)) <= toleranceDeg;
    if (Math.abs(turnDeg(moved.atDeg, atDeg)) > 5 * FLICKER_DEG) moved = { atDeg, atMs: nowMs };
    const isStuck = nowMs - moved.atMs > timeoutMs;
    if (isNear && (isStuck || Math.abs(turnDeg(lastDeg, atDeg)) < FLICKER_DEG)) return atDeg;
    if (isStuck || nowMs - startMs > LONGEST_TURN_MS) throw stall(targetDeg, atDeg);
    lastDeg = atDeg;
  }
}

function polledPositioner(entry: Exclude<PositionerEntry, { type: 'command' }>, clock: RunClock): Positioner {
  const line = new LineInstrument('positioner', entry, clock);
  const dialect = entry.type === 'rotctld' ? rotctld(line) : scpi(line, entry);
  let isTurning = false;
  return {
    async open() {
      await line.open();
      await dialect.read();
    },
    async turnTo(angleDeg) {
      isTurning = true;
      await dialect.move(angleDeg);
      const atDeg = await awaitRest(dialect, angleDeg, entry, clock);
      isTurning = false;
      return atDeg;
    },
    async close() {
      if (isTurning && dialect.stop) await line.send(dialect.stop);
      await line.close();
    },
  };
}

/** The command ends when the table has arrived. If its last line is a number, that is where. */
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

export function positionerOf(given: PositionerEntry, stepDeg: number, bench: Bench): Positioner {
  // With more, a table that stalled one step back would pass for one that has arrived.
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
