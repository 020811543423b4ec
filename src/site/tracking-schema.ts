import { z } from 'zod';

const durationMs = z.number().min(0).max(600_000);

export const trackingSchema = z.strictObject({
  predictMs: durationMs
    .default(5000)
    .describe('The longest that a moving user is carried on from its last fix; 0 turns prediction off'),
  maxLatencyMs: durationMs
    .default(1500)
    .describe("If even a user's quickest reports seem older than this, its clock is taken to be off"),
  filterCoefficient: z
    .int()
    .min(0)
    .max(19)
    .default(4)
    .describe("3GPP's k: a new RSRP reading has the weight 2^(-k/4), so 0 turns smoothing off"),
  hysteresisDb: z.number().min(0).max(30).default(3).describe("How far another horn's RSRP must lead"),
  timeToTriggerMs: durationMs.default(160).describe('How long it must keep that lead'),
  failureDb: z
    .number()
    .positive()
    .max(250)
    .default(10)
    .describe("A reading is bad if it has fallen this far, or lies this far under another horn's"),
  failureCount: z.int().min(1).max(10).default(2).describe('This many bad readings in a row fail a beam'),
  missingCount: z
    .int()
    .min(0)
    .max(1000)
    .default(3)
    .describe('This many reports in a row without its horn fail a beam; 0 means never'),
  freshMs: durationMs.default(2000).describe('How long measured signal overrules geometry'),
  levelDelayMs: z
    .number()
    .min(0)
    .max(5000)
    .default(0)
    .describe('How long before its arrival a bare level with no timeMs was measured'),
  learn: z
    .boolean()
    .default(false)
    .describe('Learn which horn is best where, from reports with a place and levels'),
});
