import { normalize } from 'node:path';
import { PanelFrame } from '../antenna/direction.js';
import { lensAntenna } from '../antenna/feed.js';
import type { LensTable } from '../antenna/lens-table.js';
import { LensbeamError } from '../common/errors.js';
import { groupBy } from '../common/lists.js';
import type { AntennaFiles } from './panel-beams.js';
import type { HornEntry } from './panel-schema.js';

/** Peaks this close were normalised separately, so they say nothing about how the horns' gains differ. */
const SAME_PEAK_DB = 0.01;

interface RelativeHorn {
  readonly horn: HornEntry;
  readonly path: string;
  readonly peakDb: number;
  readonly lensGainDbi: number;
}

function relativeHorn(horn: HornEntry, lens: LensTable, files: AntennaFiles): RelativeHorn[] {
  const { pattern, feedAngleDeg, feedTiltDeg = 0 } = horn;
  if (!pattern || pattern.gainDbi !== undefined || feedAngleDeg === undefined) return [];
  const path = normalize(pattern.file);
  const modelled = lensAntenna(lens, { feedAngleDeg, feedTiltDeg }, new PanelFrame(0, 0));
  try {
    const { quantity, radiation } = files.pattern(pattern);
    if (!modelled || quantity !== 'relative') return [];
    return [{ horn, path, peakDb: radiation.peak.gainDb, lensGainDbi: modelled.gainDbi }];
  } catch (error) {
    // `radiatorOf` reports this error.
    if (error instanceof LensbeamError) return [];
    throw error;
  }
}

/**
 * Sets the gains of a panel's horns that take relative levels from the same file. The strongest gets the gain from the
 * lens table, and the others keep their measured difference from it.
 */
export function withRelativeGains(
  horns: readonly HornEntry[],
  lens: LensTable,
  files: AntennaFiles,
): HornEntry[] {
  const gainsDbi = new Map<HornEntry, number>();
  const relative = horns.flatMap((horn) => relativeHorn(horn, lens, files));
  for (const sharing of groupBy(relative, ({ path }) => path).values()) {
    const topDb = Math.max(...sharing.map(({ peakDb }) => peakDb));
    const strongest = sharing.filter(({ peakDb }) => peakDb > topDb - SAME_PEAK_DB);
    if (strongest.length === sharing.length) continue;
    const topDbi = Math.max(...strongest.map(({ lensGainDbi }) => lensGainDbi));
    for (const { horn, peakDb } of sharing) gainsDbi.set(horn, topDbi + peakDb - topDb);
  }
  return horns.map((horn) =>
    horn.pattern && gainsDbi.has(horn)
      ? { ...horn, pattern: { ...horn.pattern, gainDbi: gainsDbi.get(horn) } }
      : horn,
  );
}
