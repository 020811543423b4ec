import { z } from 'zod';
import { benchSchema } from './bench-schema.js';
import { idSchema } from './id-schema.js';
import { panelSchema } from './panel-schema.js';
import { historySchema, mqttSchema } from './service-schema.js';
import { receiversSchema } from './receiver-schema.js';
import { switchSchema } from './switch-schema.js';
import { trackingSchema } from './tracking-schema.js';

const MAX_SWITCHES = 64;
const MAX_PANELS = 64;
export const DEFAULT_MIN_GAIN_DBI = 10;

const mastSchema = z.strictObject({
  id: idSchema
    .refine((id) => !/[/+#\s]/.test(id), 'is part of MQTT topics, so it cannot hold /, +, # or a space.')
    .optional()
    .describe("This mast's name on the broker"),
  // An empty YAML value is null, which coercion would turn into the name "null".
  name: z.preprocess((name) => name ?? undefined, z.coerce.string().max(200).default('lensbeam')),
  latitude: z.number().min(-90).max(90).optional(),
  longitude: z.number().min(-180).max(180).optional(),
  heightM: z
    .number()
    .min(0)
    .max(10_000)
    .default(6)
    .describe("The antenna's height above the foot of the mast"),
  altitudeM: z
    .number()
    .min(-1000)
    .max(10_000)
    .optional()
    .describe('The altitude of the foot of the mast, as a GNSS receiver gives it'),
  minGainDbi: z
    .number()
    .min(-50)
    .max(80)
    .default(DEFAULT_MIN_GAIN_DBI)
    .describe('A user with less main-lobe gain than this is out of coverage'),
  maxRangeM: z.number().positive().optional().describe('A user farther away than this is out of coverage'),
  shareMs: z
    .union([z.number().min(1), z.literal('off')])
    .default('off')
    .describe('The time slice after which a beam gives its chain to a waiting beam of equal priority'),
});

export const siteSchema = z.strictObject({
  $schema: z.string().optional().describe('For editors only'),
  site: mastSchema.prefault({}),
  switches: z
    .array(switchSchema)
    .min(1)
    .max(MAX_SWITCHES)
    .prefault([{ id: 'main' }]),
  panels: z.array(panelSchema).min(1).max(MAX_PANELS),
  tracking: trackingSchema.prefault({}),
  history: historySchema.prefault({}),
  mqtt: mqttSchema.optional(),
  receivers: receiversSchema,
  bench: benchSchema.prefault({}),
});

export type SiteEntries = z.output<typeof siteSchema>;

/** A site as it is written in its file, before defaults are applied. */
export type SiteDescription = z.input<typeof siteSchema>;
