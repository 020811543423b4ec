import { z } from 'zod';

const durationMs = z.number().min(0).max(600_000);

/** A site that states any of these gets 3GPP's handover rule, so the schema must not fill them in. */
export const HANDOVER_DEFAULTS = { filterCoefficient: 4, hysteresisDb: 3, timeToTriggerMs: 160 };

const handoverKey = (
  schema: z.ZodNumber,
  key: keyof typeof HANDOVER_DEFAULTS,
  meaning: string,
): z.ZodOptional<z.ZodNumber> =>
  schema.optional().meta({
    default: HANDOVER_DEFAULTS[key],
    description: `${meaning}. Stating it replaces the adaptive handover rule with 3GPP's`,
  });

export const trackingSchema = z.strictObject({
  predictMs: durationMs
    .default(5000)
    .describe('How long a moving user is extrapolated from its last fix; 0 turns prediction off'),
  maxLatencyMs: durationMs
    .default(1500)
    .describe("If even a user's fastest reports seem older than this, its clock is assumed to be wrong"),
  filterCoefficient: handoverKey(
    z.int().min(0).max(19),
    'filterCoefficient',
    "3GPP's k: a new RSRP reading has the weight 2^(-k/4), so 0 turns smoothing off",
  ),
  hysteresisDb: handoverKey(
    z.number().min(0).max(30),
    'hysteresisDb',
    "The margin by which another horn's RSRP must exceed the serving horn's",
  ),
  timeToTriggerMs: handoverKey(
    durationMs,
    'timeToTriggerMs',
    'How long that margin must last before the beam changes',
  ),
  failureDb: z
    .number()
    .positive()
    .max(250)
    .default(10)
    .describe("A reading is bad if it has fallen this far, or is this far below another horn's"),
  failureCount: z.int().min(1).max(10).default(2).describe('This many bad readings in a row fail a beam'),
  missingCount: z
    .int()
    .min(0)
    .max(1000)
    .default(3)
    .describe('This many reports in a row without its horn fail a beam; 0 means never'),
  freshMs: durationMs
    .default(2000)
    .describe('How long a measured signal level takes precedence over position'),
  levelDelayMs: z
    .number()
    .min(0)
    .max(5000)
    .optional()
    .describe('The age on arrival of a level that names no horn and has no timeMs. Unset, it is measured'),
  learn: z
    .boolean()
    .default(false)
    .describe('Learn which horn is best where, from reports with a position and signal levels'),
});
