import { z } from 'zod';
import { hintFor } from '../common/hints.js';

const word = z.preprocess((value) => (typeof value === 'number' ? String(value) : value), z.string());

const address = (port: number): { host: z.ZodDefault<z.ZodString>; port: z.ZodDefault<z.ZodInt> } => ({
  host: z.string().min(1).default('127.0.0.1'),
  port: z.int().min(1).max(65_535).default(port),
});
const line = z.string().regex(/^[ -~]+$/, 'must be one line of ASCII text.');
const waitMs = z.number().min(0).max(3_600_000);
const command = { type: z.literal('command'), command: z.string().describe('A name from bench.commands') };

const positionerKeys = {
  zeroDeg: z
    .number()
    .min(-360)
    .max(360)
    .default(0)
    .describe("The positioner's angle when the antenna faces the source"),
  toleranceDeg: z
    .number()
    .positive()
    .max(10)
    .default(0.5)
    .describe('A move is complete within this angle of its target'),
  timeoutMs: waitMs
    .min(1)
    .default(10_000)
    .describe('The positioner has stalled after this long with no reply or movement'),
  settleMs: waitMs.default(0).describe('The wait after each move'),
};

const positionerSchema = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('rotctld'), ...address(4533), ...positionerKeys }),
  z.strictObject({
    type: z.literal('scpi'),
    ...address(5025),
    move: line
      .includes('{angle}', 'must hold {angle}.')
      .describe('The command that starts a move to {angle}'),
    query: line.describe('The query for the current angle'),
    stop: line.optional().describe('The command that aborts a move'),
    ...positionerKeys,
  }),
  z.strictObject({ ...command, ...positionerKeys }),
]);

const meterKeys = { settleMs: waitMs.default(0).describe('The wait between a route change and its reading') };

const meterSchema = z.discriminatedUnion('type', [
  z.strictObject({
    type: z.literal('scpi'),
    ...address(5025),
    query: line.describe("The reply's first number is the level, in dB"),
    timeoutMs: waitMs.min(1).default(10_000),
    ...meterKeys,
  }),
  z.strictObject({ ...command, ...meterKeys }),
]);

export type PositionerEntry = z.output<typeof positionerSchema>;
export type MeterEntry = z.output<typeof meterSchema>;

export const benchSchema = z
  .strictObject({
    commands: z
      .record(
        z.string(),
        z.array(word, 'must be a list of the program and its arguments, since no shell runs it.').min(1),
      )
      .default({})
      .describe(
        'Programs that plans and scans may run, by name. {chain}, {port}, {file} and {angle} are filled in',
      ),
    commandTimeoutMs: z
      .number()
      .min(1)
      .max(3_600_000)
      .default(60_000)
      .describe('A command that takes longer is stopped, and its step fails'),
    positioner: positionerSchema.optional().describe('The turntable'),
    meter: meterSchema.optional().describe('Reads the level on the chain'),
    reference: z
      .strictObject({ levelDb: z.number().min(-200).max(200), gainDbi: z.number().min(-50).max(80) })
      .optional()
      .describe("The meter's reading with a horn of known gain instead of the antenna"),
  })
  .superRefine((bench, context) => {
    const names = Object.keys(bench.commands);
    for (const key of ['positioner', 'meter'] as const) {
      const entry = bench[key];
      if (entry?.type !== 'command' || names.includes(entry.command)) continue;
      const hint = names.length > 0 ? hintFor(entry.command, names) : 'Add it to bench.commands.';
      const message = `names no command of the bench: "${entry.command}". ${hint}`;
      context.addIssue({ code: 'custom', path: [key, 'command'], message });
    }
  })
  .describe('The equipment around the switch, for lensbeam hil and lensbeam scan');
