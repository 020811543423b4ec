import type { z } from 'zod';
import { LensbeamError } from '../common/errors.js';
import { itemAt } from '../common/lists.js';
import { sum } from '../common/numbers.js';
import type { SerialSettings } from '../common/serial-stream.js';
import { describeIssue, type ValidationIssue } from '../common/validation.js';
import type { SwitchEntry } from './switch-schema.js';
import { boardSchema, pinUsesOf } from '../matrix/drivers/lensbeam/settings.js';
import { type LineGroup, moduleOf } from '../matrix/drivers/modbus-io/wiring.js';
import { offPortsOf } from '../matrix/drivers/set-and-read/settings.js';
import { UNO } from './uno.js';

/** The pins that select one chain's port, or that report it. */
export interface PinGroup {
  readonly pins: readonly number[];
  readonly isOneHot: boolean;
  /** The pin levels for each port, and for port 0 (off). The first pin is the lowest bit. */
  readonly patterns: ReadonlyMap<number, number>;
  /** The pattern for off, which is the park port's if there is one. */
  readonly off: number;
  /** The pattern that selects no port at all, if there is one. */
  readonly open: number | undefined;
}

export interface ChainPins {
  readonly outputs: PinGroup;
  readonly inputs: PinGroup | undefined;
  /** It is 0 if the switch can open and so needs no park port. */
  readonly parkPort: number;
}

/** A board's pin assignment. Both its sketch and the simulated chip's circuit are derived from this. */
export interface BoardLayout extends Readonly<z.output<typeof boardSchema>> {
  readonly id: string;
  readonly chains: readonly ChainPins[];
  readonly portCount: number;
  readonly unit: number;
  readonly serial: Required<Omit<SerialSettings, 'path'>>;
}

/** A pattern has 32 bits, and all ones is reserved for a port that isn't wired. */
const MAX_PINS_PER_CHAIN = 31;
/** For a board behind a gateway, the site file has no serial settings. */
const DEFAULT_SERIAL = { baud: 115_200, parity: 'even', stopBits: 1 } as const;

export function refuseWiring(id: string, issues: readonly ValidationIssue[]): void {
  if (issues.length === 0) return;
  const lines = issues.map((issue) => `\n  ${describeIssue(issue, 'It')}`);
  throw new LensbeamError('bad_wiring', `The wiring of switch ${id} can't work:${lines.join('')}`);
}

function pinGroupOf({ lines, isOneHot, levelsByPort }: LineGroup, parkPort: number): PinGroup {
  const patterns = new Map(
    [...levelsByPort].map(([port, levels]) => [
      port,
      sum(levels.map((level, line) => (level ? 2 ** line : 0))),
    ]),
  );
  const [open, off = 0] = [patterns.get(0), patterns.get(parkPort)];
  return { pins: lines.map(({ address }) => address), isOneHot, patterns: patterns.set(0, off), off, open };
}

function* pinIssues(entry: SwitchEntry, type: BoardLayout['type']): Generator<ValidationIssue> {
  for (const [index, { outputs, inputs }] of (entry.wiring ?? []).entries()) {
    if ([outputs, inputs].some((lines) => (lines?.pins?.length ?? 0) > MAX_PINS_PER_CHAIN))
      yield { path: ['wiring', index], message: `has more than ${MAX_PINS_PER_CHAIN} pins on one side.` };
  }
  if (type !== 'uno') return;
  for (const { pin, path } of pinUsesOf(entry)) {
    if (pin < 2) yield { path, message: `uses pin ${pin}, but pins 0 and 1 are an Uno's serial line.` };
    if (pin <= UNO.lastPin) continue;
    const advice = 'For another board, set `board.type: other`.';
    yield { path, message: `uses pin ${pin}, but an Uno's last is ${UNO.lastPin} (A5). ${advice}` };
  }
}

export function boardLayoutOf(entry: SwitchEntry): BoardLayout {
  const { id, driver, link } = entry;
  if (driver !== 'lensbeam') {
    throw new LensbeamError(
      'no_firmware',
      `Switch ${id} has driver ${driver}. Only a lensbeam board has firmware.`,
    );
  }
  if (!entry.wiring) {
    const example = '`wiring: [{ outputs: { pins: [8, 9, 10], coding: binary, offCode: 7 } }]`';
    throw new LensbeamError('no_wiring', `Switch ${id} needs each chain's pins, such as ${example}.`);
  }
  const board = entry.board ?? boardSchema.parse({});
  refuseWiring(id, [...pinIssues(entry, board.type)]);
  const { outputs, inputs } = moduleOf(entry);
  const chains = offPortsOf(entry).map((parkPort, index) => ({
    outputs: pinGroupOf(itemAt(outputs, index), parkPort),
    inputs: inputs[index] && pinGroupOf(inputs[index], parkPort),
    parkPort,
  }));
  const ports = chains.flatMap((chain) =>
    [...chain.outputs.patterns.keys()].filter((port) => port !== chain.parkPort),
  );
  const { baud, parity, stopBits } = link.type === 'serial' ? link : DEFAULT_SERIAL;
  const serial = { baud, parity, stopBits };
  return { ...board, id, chains, portCount: Math.max(1, ...ports), unit: link.unit, serial };
}
