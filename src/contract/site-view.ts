import { z } from 'zod';
import { feedMmSchema } from './answer.js';

export const beamViewSchema = z.object({
  horn: z.string(),
  panel: z.string(),
  switch: z.string(),
  port: z.int(),
  chains: z.array(z.int()),
  feedAngleDeg: z.number().nullable(),
  feedTiltDeg: z.number().nullable(),
  feedMm: feedMmSchema.nullable(),
  azimuthDeg: z.number(),
  elevationDeg: z.number(),
  gainDbi: z.number(),
  beamwidthDeg: z.number(),
  lossDb: z.number(),
  gainSource: z.enum(['measured', 'modelled']),
});

const outlineSchema = z
  .object({ fromAzimuthDeg: z.number(), stepDeg: z.number(), gainsDbi: z.array(z.number()) })
  .describe('The main lobe by azimuth, clockwise, down to a little under minGainDbi');

const rangesSchema = z
  .object({ fromM: z.number(), toM: z.number().nullable().describe('Null means out to the horizon') })
  .nullable()
  .describe('Where a user of usual height is covered, along the beam; null if nowhere');

/** Everything about a site that stays the same while the controller runs. */
export const siteViewSchema = z.object({
  name: z.string(),
  latitude: z.number().nullable(),
  longitude: z.number().nullable(),
  heightM: z.number(),
  minGainDbi: z.number(),
  shareMs: z.number().nullable(),
  isLearning: z.boolean().describe("The site file's tracking.learn"),
  switches: z.array(
    z.object({
      id: z.string(),
      driver: z.string(),
      chains: z.int(),
      ports: z.int(),
      linkType: z.string().describe('`emulator` means simulated, and that faults can be staged'),
      lapseMs: z.number(),
    }),
  ),
  panels: z.array(
    z.object({
      id: z.string(),
      bearingDeg: z.number(),
      downtiltDeg: z.number(),
      lens: z.object({ name: z.string(), diameterMm: z.number(), focalLengthMm: z.number() }),
    }),
  ),
  beams: z.array(beamViewSchema.extend({ outline: outlineSchema, ranges: rangesSchema })),
});

export type BeamView = z.output<typeof beamViewSchema>;
export type SiteView = z.output<typeof siteViewSchema>;
