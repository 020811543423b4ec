import { z } from 'zod';
import type { KeyPath, ValidationIssue } from '../../../common/validation.js';
import { MODBUS_IO_SETTINGS, SIDES, wiringErrors } from '../modbus-io/settings.js';
import { type LinesEntry, pinSchema, tablesOf } from '../modbus-io/wiring.js';

const relayUs = z.int().min(0).max(1_000_000).default(0);

export const boardSchema = z.strictObject({
  type: z
    .enum(['uno', 'other'])
    .default('uno')
    .describe('An Uno or a Nano, whose pins are checked, or any other board that Arduino builds for'),
  openUs: relayUs.describe('How long a relay takes to open; 0 for solid state'),
  closeUs: relayUs.describe('How long it takes to close, bounce included'),
  driverEnablePin: pinSchema.optional().describe('High while the board sends on RS-485'),
  triggerPin: pinSchema.optional().describe('Its rising edges drive a schedule'),
  indexPins: z.array(pinSchema).min(1).max(8).optional().describe("A step's number, lowest bit first"),
  indexSteadyUs: z
    .int()
    .min(1)
    .max(10_000)
    .default(5)
    .describe('How long index pins must be steady to count'),
});

const { wiring, parkPort } = MODBUS_IO_SETTINGS.keys;
const keys = {
  wiring,
  parkPort,
  board: boardSchema.optional().describe("For a lensbeam board's firmware and its emulator"),
};

type Entry = z.output<z.ZodObject<typeof keys>> & { readonly chains: number };

export interface PinUse {
  readonly pin: number;
  /** Relative to the switch's entry in the site file. */
  readonly path: KeyPath;
  readonly role: string;
}

export function pinUsesOf({ wiring = [], board }: Entry): PinUse[] {
  const uses = (pins: number | number[] | undefined, path: KeyPath, role: string): PinUse[] =>
    [pins ?? []].flat().map((pin) => ({ pin, path, role }));
  return [
    ...wiring.flatMap((chain, index) =>
      SIDES.flatMap((side) =>
        uses(chain[side]?.pins, ['wiring', index, side, 'pins'], `the ${side} of chain ${index + 1}`),
      ),
    ),
    ...(['driverEnablePin', 'triggerPin', 'indexPins'] as const).flatMap((key) =>
      uses(board?.[key], ['board', key], key),
    ),
  ];
}

function* pinErrors(entry: LinesEntry, path: KeyPath): Generator<ValidationIssue> {
  const foreign = tablesOf(entry)[0] ?? (entry.bits && 'bits');
  if (foreign)
    yield { path: [...path, foreign], message: 'is for driver modbus-io. A lensbeam board has `pins`.' };
  else if (!entry.pins)
    yield { path: [...path, 'pins'], message: 'is missing. List them, such as [8, 9, 10].' };
}

function* validate(entry: Entry, switchPath: KeyPath): Generator<ValidationIssue> {
  if (entry.wiring) {
    yield* wiringErrors(entry, switchPath, pinErrors);
  } else if (entry.parkPort !== undefined) {
    const message = 'is for driver modbus-io, scpi or program, not lensbeam, unless that has `wiring`.';
    yield { path: [...switchPath, 'parkPort'], message };
  }
  const roles = new Map<number, string>();
  for (const { pin, path, role } of pinUsesOf(entry)) {
    const taken = roles.get(pin);
    if (taken)
      yield { path: [...switchPath, ...path], message: `uses pin ${pin}, which is taken by ${taken}.` };
    else roles.set(pin, role);
  }
}

export const LENSBEAM_SETTINGS = {
  keys,
  protocol: 'modbus',
  isMatrix: true,
  portsByChain: MODBUS_IO_SETTINGS.portsByChain,
  validate,
} as const;
