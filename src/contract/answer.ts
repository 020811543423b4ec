import { z } from 'zod';

export const feedMmSchema = z
  .object({ right: z.number(), up: z.number(), forward: z.number() })
  .describe("The horn's phase centre, from the focus; forward is toward the lens");

export const confirmedBySchema = z
  .enum(['sensor', 'readback'])
  .describe('sensor: the switch sensed its contacts. readback: it only reported the state of its outputs');

const reasonSchema = z
  .enum([
    'no_free_chain',
    'all_off',
    'out_of_service',
    'set_aside',
    'not_in_schedule',
    'no_trigger',
    'too_near',
    'too_far',
    'between_sectors',
    'not_confirmed',
    'overtaken',
  ])
  .describe('Why the user is neither served nor scheduled. More reasons may appear');

export const answerSchema = z.object({
  user: z.string(),
  state: z
    .enum(['served', 'waiting', 'out_of_coverage', 'unknown', 'scheduled'])
    .describe("More states may appear. Any but `served` means not served, and the route's fields are null"),
  horn: z.string().nullable(),
  switch: z.string().nullable(),
  chain: z.int().nullable(),
  port: z.int().nullable(),
  gainDbi: z.number().nullable().describe("The beam's gain toward the user"),
  isGainAssumed: z
    .literal(true)
    .optional()
    .describe("The direction of the path is unknown, so gainDbi assumes the peak of the user's best beam"),
  feedMm: feedMmSchema.nullable(),
  confirmedBy: confirmedBySchema.nullable(),
  confirmedTimeMs: z.number().nullable(),
  reason: reasonSchema.optional(),
  scheduledHorn: z
    .string()
    .optional()
    .describe('Only if `scheduled`: the horn in the schedule that covers the user'),
  candidates: z.array(z.string()).optional().describe('If asked for: horns worth measuring, likeliest first'),
});

export type Answer = z.output<typeof answerSchema>;
export type Reason = z.output<typeof reasonSchema>;
