import { z } from 'zod';

const MAX_STEPS = 1024;
const MAX_STEP_US = 1_000_000_000;

const advance = z
  .enum(['timer', 'edge', 'frame', 'index'])
  .describe(
    "What makes the board take a step: its own clock, each trigger, a frame's trigger, or the index pins",
  );

const stepSchema = z.strictObject({
  horns: z
    .array(z.string().nullable())
    .max(64)
    .optional()
    .describe('For each chain, a horn id, or null for off'),
  steered: z.boolean().optional().describe('In place of horns: the chains follow the users'),
  durationUs: z
    .int()
    .min(1)
    .max(MAX_STEP_US)
    .optional()
    .describe('Needed with timer, and for every step but the last with frame'),
});

export const scheduleRequestSchema = z.strictObject({
  advance,
  steps: z.array(stepSchema).min(1).max(MAX_STEPS),
});

const count = z.int().nullable();

export const scheduleSchema = z.object({
  advance,
  steps: z.array(stepSchema).describe('As requested. A horn that is out of service is off in its steps'),
  state: z
    .enum(['scheduled', 'unknown'])
    .describe('scheduled: a recent read-back showed that the board has it loaded'),
  confirmedTimeMs: z.number().nullable(),
  edgeCount: count.describe('Rising edges of the trigger, or changes of the index'),
  roundCount: count.describe('How often the first step has begun'),
  ignoredEdgeCount: count.describe('Edges in the middle of a frame'),
});

export type ScheduleRequest = z.output<typeof scheduleRequestSchema>;
export type ScheduleState = z.output<typeof scheduleSchema>;
