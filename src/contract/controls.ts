import { z } from 'zod';

const MAX_SWEEP_HORNS = 1024;
const MAX_DWELL_MS = 3_600_000;

const ttlMs = z.number().min(0).default(0).describe('Release it after this long; 0 means no time limit');

export const timeLimitSchema = z.strictObject({ ttlMs });

export const allOffRequestSchema = timeLimitSchema.extend({
  confirm: z
    .boolean()
    .default(false)
    .describe('Answer 200 only once every chain has been read back off, and otherwise 503 `not_confirmed`'),
});

export const releaseQuerySchema = z.object({
  id: z
    .string()
    .optional()
    .describe('Release only this order. If a newer one is in force, the answer is 409'),
});

export const holdRequestSchema = z.strictObject({ horn: z.string(), ttlMs });

export const sweepRequestSchema = z.strictObject({
  horns: z
    .array(z.string())
    .min(1)
    .max(MAX_SWEEP_HORNS)
    .optional()
    .describe('The horns to visit, in order; by default all that are in service'),
  dwellMs: z.number().min(0).max(MAX_DWELL_MS).default(500).describe("Counted from each step's confirmation"),
  chain: z.int().min(1).default(1).describe("The chain to use, on each horn's switch"),
  rounds: z.int().min(0).default(1).describe('0 means until stopped'),
  ttlMs,
});

const untilTimeMs = z.number().nullable().describe('When its time limit ends; null if it has none');
const id = z.string().optional().describe('Changes each time that the order is given');

export const controlsSchema = z.object({
  holds: z.array(z.object({ switch: z.string(), chain: z.int(), horn: z.string(), untilTimeMs })),
  outOfService: z.array(z.object({ horn: z.string(), id, untilTimeMs })),
  allOff: z.object({ id, untilTimeMs }).nullable(),
  sweep: z
    .object({
      horns: z.array(z.string()),
      dwellMs: z.number(),
      chain: z.int(),
      rounds: z.int(),
      step: z.int().describe('From 1, counted over all rounds'),
      horn: z.string().describe('The horn of this step; the state of the chain says whether it is connected'),
      untilTimeMs,
    })
    .nullable(),
});

export const orderAnswerSchema = controlsSchema.extend({
  stored: z.boolean().describe("False if the order or its release won't outlast a restart"),
});

export type OrderAnswer = z.output<typeof orderAnswerSchema>;
export type ReleaseQuery = z.output<typeof releaseQuerySchema>;
export type TimeLimit = z.input<typeof timeLimitSchema>;
export type AllOffRequest = z.input<typeof allOffRequestSchema>;
export type HoldRequest = z.input<typeof holdRequestSchema>;
export type SweepRequest = z.input<typeof sweepRequestSchema>;
export type SweepSettings = z.output<typeof sweepRequestSchema>;
export type Controls = z.output<typeof controlsSchema>;
