import { statSync } from 'node:fs';
import { dirname, isAbsolute, relative, resolve } from 'node:path';
import { type Document, isMap, isScalar, isSeq, visit } from 'yaml';
import type { Beam } from '../../antenna/beam.js';
import { BUILT_IN_LENSES } from '../../antenna/built-in-lenses.js';
import type { KeyPath } from '../../common/validation.js';
import { siteSchema } from '../../site/site-schema.js';
import type { Site } from '../../site/site.js';
import { YamlFile } from '../yaml-file.js';

const PATH_KEYS = ['pattern', 'file', 'caFile'];

/** An edit to an anchored part would change its aliases too, so every alias is written out first. */
function expandAliases({ document, content }: YamlFile): void {
  const { panels } = content as { panels: Record<string, unknown>[] };
  visit(document, {
    Alias: (_, alias) =>
      document.createNode(alias.resolve(document)?.toJS(document), {
        flow: true,
        aliasDuplicateObjects: false,
      }),
  });
  panels.forEach(({ horns }, index) => {
    const isMerged = horns !== undefined && !document.hasIn(['panels', index, 'horns']);
    if (isMerged) document.setIn(['panels', index, 'horns'], document.createNode(horns));
  });
}

/** Gives the key path of a horn in the file. If its panel uses the lens's default horns, they are listed first. */
export function hornKeyPath(document: Document, site: Site, beam: Beam): KeyPath {
  const path = ['panels', site.panels.findIndex(({ id }) => id === beam.panel), 'horns'];
  const beams = site.beams.filter(({ panel }) => panel === beam.panel);
  if (!document.hasIn(path)) {
    const entries = beams.map(({ horn, port, feedAngleDeg, feedTiltDeg }) =>
      document.createNode(
        { id: horn, port, feedAngleDeg, ...(feedTiltDeg ? { feedTiltDeg } : {}) },
        { flow: true },
      ),
    );
    document.setIn(path, document.createNode(entries));
  }
  return [...path, beams.indexOf(beam)];
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Rewrites relative paths for a copy in another folder. They are relative to the site file, where programs run too. */
function movePaths(document: Document, fromFolder: string, toFolder: string): void {
  if (resolve(fromFolder) === resolve(toFolder)) return;
  const move = (node: unknown, isPath: (text: string) => boolean, prefix = ''): void => {
    if (!isScalar(node) || typeof node.value !== 'string') return;
    if (!isAbsolute(node.value) && isPath(node.value))
      node.value = prefix + relative(toFolder, resolve(fromFolder, node.value));
  };
  const namesFile = (word: string): boolean => isFile(resolve(fromFolder, word));
  const moveCommand = (words: unknown): void => {
    const [program, ...others] = isSeq(words) ? words.items : [];
    // A program with no slash in its name is looked for on the PATH.
    move(program, (word) => word.includes('/'), './');
    for (const word of others) move(word, namesFile);
  };
  visit(document, {
    Pair: (_, { key, value }) => {
      const name = isScalar(key) ? String(key.value) : '';
      if (name === 'commands' && isMap(value)) {
        for (const pair of value.items) moveCommand(pair.value);
        return visit.SKIP;
      }
      if (name === 'command') moveCommand(value);
      if (name === 'lens') move(value, (text) => !(text.toLowerCase() in BUILT_IN_LENSES));
      return move(value, () => PATH_KEYS.includes(name));
    },
  });
}

/** Gives an edited copy of a site file, with its comments. `edit` must write paths relative to the copy. */
export function editedSite(sitePath: string, outPath: string, edit: (document: Document) => void): string {
  const file = YamlFile.read(sitePath);
  // Parsing also corrects the spelling of keys, so that an edit finds the existing key.
  file.parse(siteSchema);
  const { document } = file;
  expandAliases(file);
  movePaths(document, dirname(sitePath), dirname(outPath));
  edit(document);
  return /\.json$/i.test(outPath)
    ? `${JSON.stringify(document.toJS(), null, 2)}\n`
    : document.toString({ lineWidth: 0 });
}
