import { Document, isMap, isSeq } from 'yaml';
import { z } from 'zod';
import { offAxisDeg } from '../../antenna/feed.js';
import { type LensRow, lensRowAt, type LensTable, LOCUS_NAMES } from '../../antenna/lens-table.js';
import { round } from '../../common/numbers.js';
import type { ValidationIssue } from '../../common/validation.js';
import { YamlFile } from '../yaml-file.js';

export const LENS_TABLE_VERSION = 1;
export const MAX_HORNS_PER_TABLE = 256;

const widthDegSchema = z.number().positive().max(180);
const angleDegSchema = z.number().min(-90).max(90);

const rowSchema = z.strictObject({
  feedAngleDeg: z.number().min(0).max(90),
  beamDeg: z.number().min(0).max(90),
  gainDbi: z.number().min(-50).max(80),
  beamwidthDeg: widthDegSchema,
  crossBeamwidthDeg: widthDegSchema.optional(),
  sidelobeDb: z.number().min(-200).max(0),
});

const versionSchema = z.object({
  lensTableVersion: z.literal(LENS_TABLE_VERSION, {
    error: ({ input }) =>
      input === undefined
        ? 'is missing, so this is not a lens table. `lensbeam lens table --out FILE` writes one.'
        : `must be the number ${LENS_TABLE_VERSION}, the only version that this lensbeam reads.`,
  }),
});

const tableSchema = z.strictObject({
  ...versionSchema.shape,
  computedFrom: z.record(z.string(), z.unknown()).optional(),
  diameterMm: z.number().positive(),
  focalLengthMm: z.number().positive(),
  frequencyGhz: z.number().positive(),
  locus: z.enum(LOCUS_NAMES),
  hornDiameterMm: z.number().positive(),
  rows: z.array(rowSchema).min(1).max(1000),
  horns: z
    .array(z.strictObject({ feedAngleDeg: angleDegSchema, feedTiltDeg: angleDegSchema.default(0) }))
    .min(1)
    .max(MAX_HORNS_PER_TABLE),
});

export type LensTableFile = z.output<typeof tableSchema>;

export function toLensTable(name: string, file: LensTableFile): LensTable {
  return {
    name,
    diameterMm: file.diameterMm,
    focalLengthMm: file.focalLengthMm,
    locus: { name: file.locus, frequencyGhz: file.frequencyGhz },
    hornDiameterMm: file.hornDiameterMm,
    // The schema requires at least one row.
    rows: file.rows as [LensRow, ...LensRow[]],
    defaultFeeds: file.horns,
  };
}

function rowIssues({ rows }: LensTableFile): ValidationIssue[] {
  return rows.flatMap((row, index): ValidationIssue[] => {
    const before = rows[index - 1];
    if (!before) {
      return (['feedAngleDeg', 'beamDeg'] as const)
        .filter((key) => row[key] !== 0)
        .map((key) => ({
          path: ['rows', 0, key],
          message: 'must be 0: the first row is for a horn on the axis.',
        }));
    }
    if (row.feedAngleDeg > before.feedAngleDeg) return [];
    return [
      {
        path: ['rows', index, 'feedAngleDeg'],
        message: `must be above the ${before.feedAngleDeg} of the row before.`,
      },
    ];
  });
}

function hornIssues(file: LensTableFile): ValidationIssue[] {
  const table = toLensTable('', file);
  return file.horns.flatMap((horn, index) => {
    if (lensRowAt(table, offAxisDeg(horn))) return [];
    const message = `is ${round(offAxisDeg(horn), 2)}° off the axis, but the rows end at ${file.rows.at(-1)?.feedAngleDeg}°.`;
    return { path: ['horns', index], message };
  });
}

export function readLensTableFile(path: string): LensTableFile {
  const file = YamlFile.read(path);
  // The version is checked first, because another version or another kind of file would fail on every key.
  file.parse(versionSchema);
  return file.parse(tableSchema, (table) => [...rowIssues(table), ...hornIssues(table)]);
}

/** Formats the table as YAML, with one line for each row and each horn. */
export function formatLensTableFile(table: LensTableFile, comment: string): string {
  const document = new Document(table);
  document.commentBefore = comment.replace(/^/gm, ' ');
  for (const list of [document.get('rows'), document.get('horns')].filter(isSeq)) {
    for (const item of list.items.filter(isMap)) item.flow = true;
  }
  return document.toString({ lineWidth: 0 });
}
