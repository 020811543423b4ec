import { z } from 'zod';
import { AXES } from '../antenna/pattern.js';
import { idSchema } from './id-schema.js';

const MAX_PORT = 4096;
const MAX_HORNS_PER_PANEL = 256;

const beamSchema = z.strictObject({
  offsetDeg: z.number().min(-360).max(360).default(0).describe("Clockwise from the panel's bearing"),
  gainDbi: z.number().min(-50).max(80),
  beamwidthDeg: z.number().positive().max(360),
  verticalBeamwidthDeg: z
    .number()
    .positive()
    .max(360)
    .optional()
    .describe('The half-power beamwidth in elevation; by default the same as beamwidthDeg'),
});

const patternSchema = z.strictObject({
  file: z
    .string()
    .min(1)
    .describe('HFSS, CST, Planet MSI or a CSV of angle and gain; relative to the site file'),
  pick: z.coerce.string().optional().describe('Which frequency, design or column, if the file holds several'),
  columns: z
    .record(z.string(), z.union([z.string().min(1), z.int().min(1)]))
    .optional()
    .describe('For a name such as angle or gain, its heading or its number from 1'),
  units: z.record(z.string(), z.string()).optional().describe('For a name such as angle or gain, its unit'),
  sheet: z
    .union([z.string(), z.int().min(1)])
    .optional()
    .describe("A workbook's sheet, by name or by number from 1"),
  forward: z.enum(AXES).optional().describe("The file's axis that points along the panel's bearing"),
  up: z.enum(AXES).optional().describe("The file's axis that points up"),
  mirror: z.boolean().optional().describe('Swap left and right'),
  offsetDeg: z.number().min(-360).max(360).optional().describe('Turns the pattern clockwise on the panel'),
  gainDbi: z.number().min(-50).max(80).optional().describe("The peak gain, which replaces the file's"),
});

const hornSchema = z.strictObject({
  id: idSchema.optional(),
  port: z.int().min(1).max(MAX_PORT).optional(),
  feedAngleDeg: z
    .number()
    .min(-90)
    .max(90)
    .optional()
    .describe('Positive is to the right, seen from behind the lens; that beam points left'),
  feedTiltDeg: z.number().min(-90).max(90).optional().describe('Positive is upward; that beam points down'),
  beam: beamSchema
    .optional()
    .describe('A beam given by its direction, gain and beamwidth, instead of feedAngleDeg'),
  pattern: z
    .preprocess((value) => (typeof value === 'string' ? { file: value } : value), patternSchema)
    .optional()
    .describe('A measured or simulated pattern, which replaces the lens table'),
  switch: idSchema.optional().describe("The switch that this horn is cabled to; by default the panel's"),
  chains: z
    .array(z.int().min(1))
    .min(1)
    .optional()
    .describe('The chains that reach this horn; by default all'),
  lossDb: z
    .number()
    .min(-100)
    .max(100)
    .default(0)
    .describe('The path loss to this horn. It counts when a horn is chosen, but not in the reported gainDbi'),
});

export const panelSchema = z.strictObject({
  id: idSchema,
  switch: idSchema.optional().describe('May be left out if the site has one switch'),
  lens: z.string().default('straight-line'),
  bearingDeg: z.number().default(0).describe('Clockwise from true north'),
  downtiltDeg: z.number().min(-90).max(90).default(0),
  horns: z
    .array(hornSchema)
    .min(1)
    .max(MAX_HORNS_PER_PANEL)
    .optional()
    .describe('By default, the horns that the lens table lists'),
});

export type PanelEntry = z.output<typeof panelSchema>;
export type HornEntry = z.output<typeof hornSchema>;
export type PatternEntry = z.output<typeof patternSchema>;
