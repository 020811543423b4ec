import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../src/common/package-files.js';

const filesIn = (folder: string, pattern: RegExp) =>
  readdirSync(packageFile(folder), { recursive: true, encoding: 'utf8' })
    .filter((path) => pattern.test(path))
    .map((path) => `${folder}/${path}`);

const PAGES = [
  'README.md',
  'CHANGELOG.md',
  ...['docs', 'firmware-protocol'].flatMap((folder) => filesIn(folder, /\.md$/)),
];

const proseOf = (file: string) => readFileSync(file, 'utf8').replace(/^```.*?^```/gms, '');

/** As GitHub makes them from the headings. */
const anchorsOf = (file: string) =>
  [...proseOf(file).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading!
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

/** Each relative link of a page, with the file that it names. */
const linksOf = (page: string) =>
  [...proseOf(packageFile(page)).matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)].map(
    ([text, path, anchor]) => ({
      text: `${page}: ${text}`,
      file: path ? resolve(dirname(packageFile(page)), path) : packageFile(page),
      anchor,
    }),
  );

describe('the manual', () => {
  const links = PAGES.flatMap(linksOf);

  it('links only to files and headings that exist', () => {
    const broken = links.filter(
      ({ file, anchor }) => !existsSync(file) || (anchor !== undefined && !anchorsOf(file).includes(anchor)),
    );
    expect(links.length).toBeGreaterThan(50);
    expect(broken.map(({ text }) => text)).toEqual([]);
  });

  it('has every page that the source or a shipped file points to', () => {
    const named = ['src', 'simulator', 'config']
      .flatMap((folder) => filesIn(folder, /\.(tsx?|yaml|service|acl)$/))
      .flatMap((file) => readFileSync(packageFile(file), 'utf8').match(/docs\/[\w-]+\.md/g) ?? []);
    expect(named.length).toBeGreaterThan(0);
    expect(named.filter((page) => !PAGES.includes(page))).toEqual([]);
  });
});
