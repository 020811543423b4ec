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
  name: z.coerce.string().max(200).default('lensbeam'),
  latitude: z.number().min(-90).max(90).optional(),
  longitude: z.number().min(-180).max(180).optional(),
  heightM: z.number().min(0).max(10_000).default(6).describe('Of the antenna, above the foot of the mast'),
  altitudeM: z
    .number()
    .min(-1000)
    .max(10_000)
    .optional()
    .describe('Of the foot of the mast, as satellites give it'),
  minGainDbi: z
    .number()
    .min(-50)
    .max(80)
    .default(DEFAULT_MIN_GAIN_DBI)
    .describe('With less main-lobe gain a user is out of coverage'),
  maxRangeM: z.number().positive().optional().describe('Farther away a user is out of coverage'),
  shareMs: z
    .union([z.number().min(1), z.literal('off')])
    .default('off')
    .describe('A beam that has had its chain this long gives way to a waiting one of equal priority'),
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

/** A site as its file would hold it. */
export type SiteDescription = z.input<typeof siteSchema>;
