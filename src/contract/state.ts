import { z } from 'zod';
import { answerSchema, confirmedBySchema } from './answer.js';
import { controlsSchema } from './controls.js';
import { scheduleSchema } from './schedule.js';

const chainSchema = z.object({
  chain: z.int(),
  state: z.enum(['confirmed', 'unknown', 'scheduled']),
  horn: z.string().nullable().describe('Null if the chain is off or unknown'),
  port: z.int().nullable().describe('0 if the chain is off, null if it is unknown'),
  confirmedBy: confirmedBySchema.nullable(),
  confirmedTimeMs: z.number().nullable(),
  wantedHorn: z
    .string()
    .nullable()
    .describe('The horn that lensbeam is trying to connect. It may not be connected'),
  wantedPort: z.int(),
  stuck: z
    .object({ port: z.int().nullable().describe('Null if it was on no known port, or on several') })
    .nullable()
    .describe('Where the chain was last read, if that was not where it was sent'),
});

const switchSchema = z.object({
  id: z.string(),
  chains: z.array(chainSchema),
  setAside: z.array(z.object({ chain: z.int(), port: z.int() })).describe('Crosspoints that failed'),
  isMechanical: z
    .boolean()
    .optional()
    .describe('It has relays, as the site file says or as lensbeam has worked out'),
  link: z.object({
    isUp: z.boolean(),
    commandCount: z.int(),
    lostCommandCount: z.int(),
    reconnectCount: z.int(),
    switchingMs: z.number().nullable().describe('The time from the latest move to its confirmation'),
  }),
  schedule: scheduleSchema.optional(),
});

const userSchema = answerSchema.omit({ candidates: true }).extend({
  azimuthDeg: z
    .number()
    .nullable()
    .describe('The estimated direction of the user; null if it only named a horn'),
  elevationDeg: z.number().nullable(),
  rangeM: z.number().nullable(),
  priority: z.number(),
  wantedHorn: z.string().nullable().describe("The user's best horn. It may not be connected"),
  belowPeakDb: z.number().nullable().describe("How far gainDbi lies under its beam's peak"),
  sharePercent: z
    .number()
    .describe('The share of time since its first report in which the plan gave it a chain'),
});

export const alarmSchema = z.object({
  code: z.string(),
  switch: z.string().nullable().describe('Null if the alarm is not about one switch'),
  detail: z.string(),
  advice: z.string(),
  sinceTimeMs: z.number(),
});

export const stateSchema = z.object({
  timeMs: z.number(),
  switches: z.array(switchSchema),
  users: z.array(userSchema),
  alarms: z.array(alarmSchema),
  controls: controlsSchema,
});

export type State = z.output<typeof stateSchema>;
export type SwitchState = z.output<typeof switchSchema>;
export type ChainState = z.output<typeof chainSchema>;
export type UserState = z.output<typeof userSchema>;
export type Alarm = z.output<typeof alarmSchema>;
