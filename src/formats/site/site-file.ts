import { dirname, resolve } from 'node:path';
import { packageFile } from '../../common/package-files.js';
import { BeamTable } from '../../site/beam-table.js';
import type { AntennaFiles } from '../../site/panel-beams.js';
import { siteIssues } from '../../site/site-checks.js';
import { type SiteDescription, siteSchema } from '../../site/site-schema.js';
import { buildSite, type Site } from '../../site/site.js';
import { readPatternOnce } from '../patterns/read-pattern.js';
import { YamlFile } from '../yaml-file.js';
import { loadLens } from './lens-source.js';

function siteFrom(file: YamlFile, folder: string): Site {
  const files: AntennaFiles = {
    lens: (name) => loadLens(name, folder),
    pattern: (entry) => readPatternOnce(resolve(folder, entry.file), entry),
  };
  let table: BeamTable | undefined;
  const entries = file.parse(siteSchema, (parsed) =>
    siteIssues(parsed, (table = new BeamTable(parsed, files))),
  );
  return buildSite(entries, table ?? new BeamTable(entries, files), folder);
}

/** Reads a site file, or the built-in site if there is no path. Throws a LensbeamError that lists every error. */
export function loadSite(path?: string): Site {
  const file = path ?? packageFile('config/sites/rooftop.yaml');
  return { ...siteFrom(YamlFile.read(file), dirname(file)), path };
}

/** Builds a site from an object with the same keys as a site file. */
export function defineSite(description: SiteDescription, folder = '.'): Site {
  return siteFrom(new YamlFile('The site', JSON.stringify(description, null, 2)), folder);
}
