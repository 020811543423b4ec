import { z } from 'zod';
import { DEFAULT_USER_HEIGHT_M } from '../../src/antenna/position.js';
import { idSchema } from '../../src/site/id-schema.js';
import { MAX_FREQUENCY_GHZ, MIN_FREQUENCY_GHZ } from './frequency.js';

/** The cell moves in steps of this length. */
export const STEP_MS = 20;
export const MAX_USERS = 1000;

const MAX_DISTANCE_M = 100_000;
const MAX_DURATION_S = 86_400;
const MAX_OBSTACLES = 100;

const distanceM = z.number().min(-MAX_DISTANCE_M).max(MAX_DISTANCE_M);
const lengthM = z.number().min(0).max(MAX_DISTANCE_M);
const levelDb = z.number().min(0).max(100);
const groundPoint = { eastM: distanceM, northM: distanceM };
const waitS = z.number().min(0).max(MAX_DURATION_S);

const areaSchema = z.strictObject({
  fromAzimuthDeg: z.number().min(-360).max(360),
  toAzimuthDeg: z.number().min(-360).max(360),
  fromRangeM: lengthM,
  toRangeM: lengthM,
});

const motion = {
  path: z
    .array(z.strictObject({ ...groundPoint, waitS: waitS.optional() }))
    .min(1)
    .max(10_000)
    .optional(),
  area: areaSchema.optional(),
  speedMps: z.number().min(0).max(100).default(1.4),
  accelerationMps2: z.number().min(0.1).max(100).default(3),
  longestWaitS: waitS.default(5),
  count: z.int().min(1).max(MAX_USERS).default(1),
};

const reportsSchema = z.strictObject({
  form: z.enum(['place', 'direction', 'rsrp', 'level', 'place+rsrp']).default('place'),
  rateHz: z
    .number()
    .min(0.01)
    .max(1000 / STEP_MS)
    .default(10),
  latencyMs: z.number().min(0).max(60_000).default(0),
  timed: z.boolean().default(true),
  accuracyM: lengthM.default(1.5),
  driftM: lengthM.default(0),
  driftS: z.number().min(0.1).max(MAX_DURATION_S).default(30),
  accuracyDeg: z.number().min(0).max(360).default(2),
  accuracyDb: levelDb.default(1),
  bestHorns: z.int().min(1).optional(),
});

const userSchema = z.strictObject({
  id: idSchema,
  ...motion,
  heightM: distanceM.default(DEFAULT_USER_HEIGHT_M),
  priority: z.number().min(-1e6).max(1e6).default(0),
  reports: reportsSchema.prefault({}),
  blockage: z.strictObject({ lossDb: levelDb, forS: waitS, everyS: waitS.positive() }).optional(),
});

const blockerSchema = z.strictObject({
  ...motion,
  widthM: lengthM.default(0.3),
  heightM: lengthM.default(1.7),
});

const wallSchema = z.strictObject({
  from: z.strictObject(groundPoint),
  to: z.strictObject(groundPoint),
  lossDb: levelDb.default(7),
});

const errorDeg = z.number().min(-180).max(180);

const faultSchema = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('bearing'), panel: idSchema, errorDeg }),
  z.strictObject({ kind: z.literal('downtilt'), panel: idSchema, errorDeg }),
  z.strictObject({ kind: z.literal('width'), panel: idSchema, factor: z.number().min(0.2).max(5) }),
  z.strictObject({ kind: z.literal('mirrored'), panel: idSchema }),
  z.strictObject({ kind: z.literal('swapped'), horns: z.array(idSchema).min(2).max(2) }),
  z.strictObject({ kind: z.literal('weak'), horn: idSchema, lossDb: levelDb.default(10) }),
  z.strictObject({ kind: z.literal('dead'), horn: idSchema }),
]);

const channelSchema = z.strictObject({
  frequencyGhz: z.number().min(MIN_FREQUENCY_GHZ).max(MAX_FREQUENCY_GHZ).optional(),
  powerDbm: z.number().min(-100).max(100).default(0),
  noiseDbm: z.number().min(-200).max(0).default(-113),
  shadowingDb: levelDb.default(4),
  outageSinrDb: z.number().min(-100).max(100).default(0),
});

export const scenarioSchema = z.strictObject({
  description: z.string().max(1000).default(''),
  site: z.string().min(1).optional(),
  durationS: z.number().min(1).max(MAX_DURATION_S).default(60),
  sweepEveryMs: z
    .number()
    .min(STEP_MS)
    .max(1000 * MAX_DURATION_S)
    .default(1000),
  channel: channelSchema.prefault({}),
  users: z.array(userSchema).min(1).max(MAX_USERS),
  blockers: z.array(blockerSchema).max(MAX_OBSTACLES).default([]),
  walls: z.array(wallSchema).max(MAX_OBSTACLES).default([]),
  faults: z.array(faultSchema).max(MAX_OBSTACLES).default([]),
});

export type ScenarioEntries = z.output<typeof scenarioSchema>;
export type ScenarioDescription = z.input<typeof scenarioSchema>;
export type UserEntry = z.output<typeof userSchema>;
export type MotionEntry = Pick<UserEntry, keyof typeof motion>;
export type Area = z.output<typeof areaSchema>;
export type Wall = z.output<typeof wallSchema>;
export type InstallationFault = z.output<typeof faultSchema>;
