import { resolve } from 'node:path';
import type { Beam } from '../antenna/beam.js';
import { LensbeamError } from '../common/errors.js';
import { hintFor } from '../common/hints.js';
import type { BeamTable } from './beam-table.js';
import { messagesByPattern, type Panel, patternWarnings } from './panel-beams.js';
import { collisionWarnings } from './site-checks.js';
import type { SiteEntries } from './site-schema.js';
import type { SwitchEntry } from './switch-schema.js';

/** `ports` is the highest port that a horn uses. */
export type SiteSwitch = SwitchEntry & { readonly ports: number };

/** A validated site with its beam table. `mast` is the file's `site` section. */
export interface Site extends Omit<SiteEntries, '$schema' | 'site' | 'switches' | 'panels'> {
  readonly mast: SiteEntries['site'];
  readonly switches: readonly SiteSwitch[];
  readonly panels: readonly Panel[];
  readonly beams: readonly Beam[];
  readonly warnings: readonly string[];
  /** Notes on how each pattern file was interpreted. */
  readonly patternNotes: readonly string[];
  /** Paths in the file are relative to this. */
  readonly folder: string;
  /** It is undefined for the built-in site, and for a site that was given as an object. */
  readonly path?: string | undefined;
}

export function buildSite(entries: SiteEntries, table: BeamTable, folder: string): Site {
  const { beams, panels, patternReadings } = table;
  const { site: mast, ...sections } = entries;
  const highestPort = (id: string): number =>
    Math.max(1, ...beams.filter((beam) => beam.switch === id).map((beam) => beam.port));
  return {
    ...sections,
    mast,
    switches: entries.switches.map((entry) => ({
      ...entry,
      link: entry.link.type === 'program' ? { ...entry.link, folder: resolve(folder) } : entry.link,
      ports: highestPort(entry.id),
    })),
    panels,
    beams,
    patternNotes: messagesByPattern(patternReadings, ({ interpretation }) => [interpretation]),
    warnings: [
      ...messagesByPattern(patternReadings, ({ warnings }) => warnings),
      ...panels.flatMap((panel) => [...collisionWarnings(panel, beams), ...patternWarnings(panel, beams)]),
    ],
    folder,
  };
}

/** The switch that `--switch` names, or the only one. */
export function switchOf(site: Site, id: string | undefined): SiteSwitch {
  const ids = site.switches.map((entry) => entry.id);
  const chosen = site.switches.find((entry) => entry.id === (id ?? (ids.length === 1 ? ids[0] : undefined)));
  if (!chosen) {
    const problem =
      id === undefined ? 'has several switches, so name one with --switch' : `has no switch ${id}`;
    throw new LensbeamError('no_switch', `The site ${problem}. ${hintFor(id ?? '', ids)}`);
  }
  return chosen;
}
