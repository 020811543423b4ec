import { z } from 'zod';
import { MAX_SITE_CHAINS } from '../matrix/drivers/set-and-read/settings.js';
import { DRIVER_KEYS, DRIVER_NAMES, DRIVER_SETTINGS } from '../matrix/drivers/settings.js';
import { idSchema } from './id-schema.js';

const MAX_WAIT_MS = 600_000;

const unit = z.int().min(1).max(255).default(1);
/** Unit 0 is allowed only over TCP. On a serial bus it is a broadcast, which gets no reply. */
const tcpUnit = z.int().min(0).max(255).default(1);
const timeoutMs = z.number().min(1).max(MAX_WAIT_MS).optional();
const address = {
  host: z.string().min(1).default('127.0.0.1'),
  port: z.int().min(1).max(65_535).default(502),
};

const linkSchema = z.discriminatedUnion('type', [
  z.strictObject({
    type: z.literal('emulator'),
    unit,
    timeoutMs,
    settleMs: z
      .number()
      .min(0)
      .max(MAX_WAIT_MS)
      .default(0)
      .describe('How long an emulated chain takes to move'),
    minimal: z.boolean().default(false).describe('Leave out every optional capability'),
    triggerPeriodMs: z
      .number()
      .min(0.1)
      .max(MAX_WAIT_MS)
      .optional()
      .describe('The emulator pulses its own trigger this often'),
  }),
  z.strictObject({ type: z.literal('tcp'), ...address, unit: tcpUnit, timeoutMs }),
  z.strictObject({ type: z.literal('rtu-over-tcp'), ...address, unit, timeoutMs }),
  z.strictObject({
    type: z.literal('serial'),
    path: z.string().min(1),
    baud: z.int().min(50).max(12_000_000).default(115_200),
    parity: z.enum(['none', 'even', 'odd']).default('even'),
    stopBits: z.literal([1, 2]).default(1),
    unit,
    timeoutMs,
  }),
]);

const keysSchema = z.strictObject({
  id: idSchema,
  driver: z.enum(DRIVER_NAMES).default('lensbeam'),
  chains: z.int().min(1).max(MAX_SITE_CHAINS).default(2).describe('The number of radio chains'),
  link: linkSchema.optional().meta({
    default: { type: 'emulator' },
    description: 'For driver program, the default is to run the program',
  }),
  idle: idSchema.default('off').describe("What a free chain does: off, keep, or a horn's id"),
  shutdown: z.enum(['off', 'hold']).default('off').describe('What the chains do when lensbeam stops'),
  confirmTimeoutMs: z
    .number()
    .min(10)
    .max(MAX_WAIT_MS)
    .default(1000)
    .describe('The longest wait for the answer to a report'),
  lapseMs: z
    .number()
    .min(10)
    .max(MAX_WAIT_MS)
    .default(1000)
    .describe('A confirmation lapses this long after its command was sent'),
  minDwellMs: z
    .number()
    .min(0)
    .max(MAX_WAIT_MS)
    .default(0)
    .describe('The minimum time that a chain stays on a horn'),
  mechanical: z
    .boolean()
    .optional()
    .describe('True for relays, which are spared, and false for solid state. Unset, it is worked out'),
  settleMs: z
    .number()
    .min(0)
    .max(MAX_WAIT_MS)
    .default(30)
    .describe('For modbus-io, scpi and program: the wait before the confirming read'),
  ...DRIVER_KEYS,
});

type Link =
  | z.output<typeof linkSchema>
  | { type: 'program'; command: string[]; folder: string; unit: number; timeoutMs?: undefined };

/** A program's folder is a placeholder here. `buildSite` sets it to the site file's folder. */
const defaultLink = ({ driver, program }: z.output<typeof keysSchema>): Link =>
  driver === 'program'
    ? { type: 'program', command: program?.command ?? [], folder: '.', unit: 1 }
    : linkSchema.parse({ type: 'emulator' });

export const switchSchema = keysSchema.transform((given) => {
  const entry = { ...given, link: given.link ?? defaultLink(given) };
  return { ...entry, portsByChain: DRIVER_SETTINGS[entry.driver].portsByChain?.(entry) ?? [] };
});

export type SwitchEntry = z.output<typeof switchSchema>;
