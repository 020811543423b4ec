import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageFile } from '../../src/common/package-files.js';
import { callLensbeam } from '../support/commands.js';
import { scratchFolder } from '../support/scratch.js';

export const PAGE = readFileSync(packageFile('docs/your-own-antenna.md'), 'utf8');

/** The content of the first code block that contains `text`. */
export const blockWith = (text: string) =>
  [...PAGE.matchAll(/^```\w+\n(.*?)^```/gms)]
    .map(([, block]) => block!)
    .find((block) => block.includes(text))!;

export const SITE = blockWith('name: butler-matrix');

/** A folder with the tutorial's site file and the files that its `printf` commands write. */
export function tutorialFolder(files: Record<string, string> = {}) {
  const cwd = scratchFolder();
  const printed = [...PAGE.matchAll(/^printf '(.*)' > (.*)$/gm)].map(([, text, name]) => [
    name,
    text!.replaceAll('\\n', '\n'),
  ]);
  for (const [name, text] of [...printed, ...Object.entries({ 'site.yaml': SITE, ...files })])
    writeFileSync(join(cwd, name!), text!);
  /** Runs the page's first command that starts with these words. */
  const run = (start: string) => {
    const line = PAGE.split('\n').find((each) => each.startsWith(`lensbeam ${start}`))!;
    return callLensbeam(line.replace(/ +#.*/, '').split(' ').slice(1), { cwd });
  };
  return { cwd, run };
}
