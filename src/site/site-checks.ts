import type { Beam } from '../antenna/beam.js';
import { hintFor } from '../common/hints.js';
import { round } from '../common/numbers.js';
import type { ValidationIssue } from '../common/validation.js';
import type { BeamTable } from './beam-table.js';
import type { Panel } from './panel-beams.js';
import { receiverIssues } from './receiver-schema.js';
import type { SiteEntries } from './site-schema.js';
import { switchIssues } from './switch-checks.js';

function repeatedIds(entries: SiteEntries, list: 'switches' | 'panels'): ValidationIssue[] {
  const ids = entries[list].map(({ id }) => id);
  return ids.flatMap((id, index) =>
    ids.indexOf(id) < index
      ? [{ path: [list, index, 'id'], message: `repeats "${id}". Give each its own id.` }]
      : [],
  );
}

function incompletePosition({ site }: SiteEntries): ValidationIssue[] {
  if ((site.latitude === undefined) === (site.longitude === undefined)) return [];
  const missing = site.latitude === undefined ? 'latitude' : 'longitude';
  return [{ path: ['site', missing], message: 'is missing. Latitude and longitude go together.' }];
}

function missingMastId({ site, mqtt }: SiteEntries): ValidationIssue[] {
  if (!mqtt || site.id !== undefined) return [];
  return [{ path: ['site', 'id'], message: 'is missing. With `mqtt` it names this mast on the broker.' }];
}

function unknownIdleHorns({ switches }: SiteEntries, table: BeamTable): ValidationIssue[] {
  return switches.flatMap(({ id, idle }, index) => {
    const choices = [
      'off',
      'keep',
      ...table.beams.filter((beam) => beam.switch === id).map((beam) => beam.horn),
    ];
    const hasOwnIssue = table.hornIds.has(idle) && !table.beams.some((beam) => beam.horn === idle);
    if (choices.includes(idle) || hasOwnIssue) return [];
    const message = `must be off, keep or a horn of this switch, not "${idle}". ${hintFor(idle, choices)}`;
    return [{ path: ['switches', index, 'idle'], message }];
  });
}

/** Finds the errors that involve more than one key. */
export function siteIssues(entries: SiteEntries, table: BeamTable): ValidationIssue[] {
  return [
    ...repeatedIds(entries, 'switches'),
    ...repeatedIds(entries, 'panels'),
    ...incompletePosition(entries),
    ...missingMastId(entries),
    ...receiverIssues(entries),
    ...switchIssues(entries.switches),
    ...table.issues,
    ...unknownIdleHorns(entries, table),
  ];
}

function gapMm({ feedMm: a }: Beam, { feedMm: b }: Beam): number {
  return a && b ? Math.hypot(a.right - b.right, a.up - b.up, a.forward - b.forward) : Infinity;
}

export function collisionWarnings({ id, lens }: Panel, beams: readonly Beam[]): string[] {
  const horns = beams.filter((beam) => beam.panel === id);
  return horns.flatMap((horn, index) => {
    const other = horns.slice(0, index).find((earlier) => gapMm(earlier, horn) < lens.hornDiameterMm);
    if (!other) return [];
    return [
      `Horns ${other.horn} and ${horn.horn} of panel ${id} would collide: they are ` +
        `${round(gapMm(other, horn), 1)} mm apart, and a horn is ${round(lens.hornDiameterMm, 1)} mm wide.`,
    ];
  });
}
