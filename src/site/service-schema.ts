import { z } from 'zod';

export const historySchema = z.strictObject({
  enabled: z
    .boolean()
    .default(true)
    .describe('If false, no history is written. An all-off and horns out of service still survive a restart'),
  reports: z.boolean().default(false).describe('Also record every report and its answer'),
  keepDays: z.number().positive().default(90),
  maxSizeMb: z.number().min(1).default(1000).describe('Above this size the oldest history is deleted'),
});

/** Validates a broker's URL. The message follows the key's name, and omits the URL because it may hold a password. */
export function brokerUrlIssue(text: string): string | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url?.hostname || !['mqtt:', 'mqtts:', 'ws:', 'wss:'].includes(url.protocol)) {
    return 'must be an address such as mqtt://127.0.0.1:1883, or mqtts://… for TLS.';
  }
  if (!url.username && !url.password) return undefined;
  return 'must not hold credentials. Put them in LENSBEAM_MQTT_USERNAME and LENSBEAM_MQTT_PASSWORD.';
}

export const usesTls = (brokerUrl: string): boolean => /^(mqtts|wss):/i.test(brokerUrl);

/** With MQTT's usual 60 s, a frozen mast would look online for a minute and a half. */
export const DEFAULT_KEEPALIVE_S = 2;
export const MAX_KEEPALIVE_S = 600;

export const mqttSchema = z
  .strictObject({
    url: z
      .string()
      .refine((url) => !brokerUrlIssue(url), { error: ({ input }) => brokerUrlIssue(String(input)) }),
    caFile: z.string().min(1).optional().describe('The certificate of a private authority, for mqtts'),
    keepaliveS: z
      .int()
      .min(1)
      .max(MAX_KEEPALIVE_S)
      .optional()
      .describe('The time between pings. Each must be answered within half of it'),
  })
  .refine(({ url, caFile }) => caFile === undefined || usesTls(url), {
    path: ['caFile'],
    error: 'is for TLS, so `url` must begin with mqtts://.',
  });
