import { dirname, resolve } from 'node:path';
import { LensbeamError } from '../../src/common/errors.js';
import { hintFor } from '../../src/common/hints.js';
import { range, sum } from '../../src/common/numbers.js';
import type { KeyPath, ValidationIssue } from '../../src/common/validation.js';
import { resolveShipped, stemOf } from '../../src/formats/shipped-files.js';
import { loadSite } from '../../src/formats/site/site-file.js';
import type { Site } from '../../src/site/site.js';
import { YamlFile } from '../../src/formats/yaml-file.js';
import {
  MAX_USERS,
  type ScenarioDescription,
  type ScenarioEntries,
  scenarioSchema,
  type UserEntry,
} from './scenario-schema.js';

/** A validated scenario, with its site file loaded. */
export interface Scenario extends Omit<ScenarioEntries, 'site'> {
  readonly name: string;
  readonly site: Site;
}

export const idsOf = ({ id, count }: UserEntry): string[] =>
  count === 1 ? [id] : range(1, count).map((number) => `${id}-${number}`);

function countAndIdIssues(entries: ScenarioEntries): ValidationIssue[] {
  const tooMany = (['users', 'blockers'] as const).flatMap((list) => {
    const total = sum(entries[list].map(({ count }) => count));
    return total > MAX_USERS
      ? [{ path: [list], message: `are ${total} in all, and the limit is ${MAX_USERS}.` }]
      : [];
  });
  if (tooMany.length > 0) return tooMany;
  const taken = new Set<string>();
  return entries.users.flatMap((user, index) => {
    const repeated = idsOf(user).find((id) => taken.has(id));
    for (const id of idsOf(user)) taken.add(id);
    return repeated
      ? [{ path: ['users', index, 'id'], message: `repeats "${repeated}". Give each its own id.` }]
      : [];
  });
}

function geometryIssues(entries: ScenarioEntries): ValidationIssue[] {
  const motions = (['users', 'blockers'] as const).flatMap((list) =>
    entries[list].flatMap(({ path, area }, index): ValidationIssue[] => {
      if (path && area)
        return [
          { path: [list, index, 'area'], message: 'cannot be used with `path`; give one or the other.' },
        ];
      if (!area || area.fromRangeM <= area.toRangeM) return [];
      return [{ path: [list, index, 'area', 'toRangeM'], message: 'must be at least `fromRangeM`.' }];
    }),
  );
  const walls = entries.walls.flatMap(({ from, to }, index) =>
    from.eastM === to.eastM && from.northM === to.northM
      ? [{ path: ['walls', index, 'to'], message: 'is the same as `from`, so the wall has no length.' }]
      : [],
  );
  return [...motions, ...walls];
}

function faultIssues({ faults }: ScenarioEntries, site: Site): ValidationIssue[] {
  const ids = { panel: site.panels.map(({ id }) => id), horn: site.beams.map(({ horn }) => horn) };
  const unknown = (what: keyof typeof ids, id: string, path: KeyPath): ValidationIssue[] =>
    ids[what].includes(id)
      ? []
      : [
          {
            path: ['faults', ...path],
            message: `names no ${what} of the site: "${id}". ${hintFor(id, ids[what])}`,
          },
        ];
  return faults.flatMap((fault, index) => {
    if ('panel' in fault) return unknown('panel', fault.panel, [index, 'panel']);
    if ('horn' in fault) return unknown('horn', fault.horn, [index, 'horn']);
    if (fault.horns[0] === fault.horns[1])
      return [{ path: ['faults', index, 'horns'], message: 'must be two different horns.' }];
    return fault.horns.flatMap((horn, hornIndex) => unknown('horn', horn, [index, 'horns', hornIndex]));
  });
}

const tunedTo = (frequencyGhz: number | undefined, site: Site): Site =>
  frequencyGhz === undefined
    ? site
    : { ...site, beams: site.beams.map((beam) => ({ ...beam, frequencyGhz })) };

function scenarioFrom(file: YamlFile, givenSite: Site | undefined): Scenario {
  let site = givenSite;
  const siteOf = (entries: ScenarioEntries): Site =>
    (site ??= loadSite(entries.site && resolve(dirname(file.path), entries.site)));
  const siteIssues = (entries: ScenarioEntries): ValidationIssue[] => {
    try {
      return faultIssues(entries, siteOf(entries));
    } catch (error) {
      if (!(error instanceof LensbeamError)) throw error;
      return [{ path: ['site'], message: `cannot be used. ${error.message.replaceAll('\n', '\n  ')}` }];
    }
  };
  const entries = file.parse(scenarioSchema, (parsed) => [
    ...countAndIdIssues(parsed),
    ...geometryIssues(parsed),
    ...siteIssues(parsed),
  ]);
  return {
    ...entries,
    name: stemOf(file.path),
    site: tunedTo(entries.channel.frequencyGhz, siteOf(entries)),
  };
}

/** Reads a scenario file, or a shipped scenario by its name. `site` replaces the site that the scenario names. */
export function loadScenario(nameOrPath: string, site?: Site): Scenario {
  return scenarioFrom(YamlFile.read(resolveShipped('scenario', nameOrPath)), site);
}

/** Builds a scenario from an object with the keys of a scenario file. */
export function defineScenario(description: ScenarioDescription, site?: Site): Scenario {
  return scenarioFrom(new YamlFile('The scenario', JSON.stringify(description, null, 2)), site);
}
