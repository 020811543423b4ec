import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { z } from 'zod';
import { LensbeamError, reasonOf } from '../../common/errors.js';
import { packageFile } from '../../common/package-files.js';
import { siteSchema } from '../../site/site-schema.js';
import { writeOutputFile } from '../../formats/text-file.js';
import { examples } from '../options.js';
import { print } from '../output.js';

/** The first line of starter.yaml refers to this name. */
const SCHEMA_FILE = 'lensbeam-site.schema.json';

function writeSchema(folder: string): string {
  const schema = z.toJSONSchema(siteSchema, { io: 'input', target: 'draft-7', unrepresentable: 'any' });
  const path = join(folder, SCHEMA_FILE);
  writeOutputFile(path, `${JSON.stringify({ title: 'lensbeam site', ...schema }, null, 2)}\n`);
  return path;
}

function init(path: string, { schemaOnly }: { schemaOnly?: boolean }): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
  } catch (error) {
    throw new LensbeamError('cannot_write', `Cannot make the folder ${dirname(path)}: ${reasonOf(error)}.`);
  }
  if (schemaOnly) return print(`Wrote ${writeSchema(dirname(path))}.`);
  writeOutputFile(path, readFileSync(packageFile('config/sites/starter.yaml')), { keepExisting: true });
  print(`Wrote ${path}, and ${writeSchema(dirname(path))} for your editor. Next:`);
  print(`  lensbeam beams --config ${path}\n  lensbeam serve --config ${path}`);
}

export function define(command: Command): void {
  command
    .description('Write a commented site file, and a JSON Schema for editors.')
    .argument('[file]', 'the site file to write; an existing file is never overwritten', 'site.yaml')
    .option('--schema-only', 'write only the schema next to it, for example after an upgrade')
    .addHelpText('after', examples('lensbeam init', 'lensbeam init lab/bench.yaml'))
    .action(init);
}
