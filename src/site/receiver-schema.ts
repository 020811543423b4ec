import { z } from 'zod';
import type { ValidationIssue } from '../common/validation.js';
import { idSchema } from './id-schema.js';

const MAX_RECEIVERS = 64;

const receiverSchema = z.strictObject({
  user: idSchema.describe('The user that this receiver travels with'),
  link: z.discriminatedUnion('type', [
    z.strictObject({
      type: z.literal('serial'),
      path: z.string().min(1),
      baud: z.int().min(50).max(12_000_000).default(9600),
      parity: z.enum(['none', 'even', 'odd']).default('none'),
    }),
    z.strictObject({
      type: z.literal('tcp'),
      host: z.string().min(1).default('127.0.0.1'),
      port: z.int().min(1).max(65_535).default(10_110),
    }),
  ]),
  accuracyM: z
    .number()
    .min(0)
    .max(100_000)
    .optional()
    .describe('Replaces the accuracy that the receiver reports; 0 means exact'),
  heightM: z
    .number()
    .min(-1000)
    .max(100_000)
    .optional()
    .describe("The receiver's height above the foot of the mast"),
  priority: z.number().min(-1e9).max(1e9).optional(),
  chain: z.int().min(1).optional().describe("The chain that the user's radio is cabled to"),
  ttlMs: z.number().min(0).optional().describe('Forget the user this long after its last fix'),
});

export const receiversSchema = z
  .array(receiverSchema)
  .max(MAX_RECEIVERS)
  .default([])
  .describe('NMEA receivers to follow as users');

export type ReceiverEntry = z.output<typeof receiverSchema>;

export function receiverIssues(entries: {
  receivers: readonly ReceiverEntry[];
  site: { latitude?: number };
}): ValidationIssue[] {
  const { receivers, site } = entries;
  const issues: ValidationIssue[] = receivers.flatMap(({ user }, index) =>
    receivers.findIndex((other) => other.user === user) < index
      ? [
          {
            path: ['receivers', index, 'user'],
            message: `repeats "${user}". Give each receiver its own user.`,
          },
        ]
      : [],
  );
  if (receivers.length > 0 && site.latitude === undefined) {
    issues.push({ path: ['receivers'], message: 'needs `site.latitude` and `site.longitude`.' });
  }
  return issues;
}
