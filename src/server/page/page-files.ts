import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { LensbeamError } from '../../common/errors.js';
import { packageFile } from '../../common/package-files.js';

export type PageName = 'dashboard' | 'fleet';

export interface PageFile {
  readonly type: string;
  readonly content: Buffer;
}

const TYPES: Readonly<Record<string, string>> = {
  '.css': 'text/css; charset=utf-8',
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

/** This pattern allows no path separator, so a name cannot lead out of the bundle's folder. */
const ASSET_NAME = /^[\w-]+\.\w+$/;

async function readBundled(path: string): Promise<PageFile | undefined> {
  const type = TYPES[extname(path)];
  const content = type && (await readFile(packageFile('dist/dashboard', path)).catch(() => undefined));
  return type && content ? { type, content } : undefined;
}

/** Reads the files that Vite bundled into dist/dashboard. */
export class PageFiles {
  constructor(private readonly name: PageName) {}

  async page(): Promise<PageFile> {
    const file = await readBundled(`${this.name}.html`);
    if (file) return file;
    throw new LensbeamError('unavailable', 'The page has not been built. Run `npm run build`.');
  }

  async asset(name: string): Promise<PageFile> {
    const file = ASSET_NAME.test(name) ? await readBundled(`assets/${name}`) : undefined;
    if (file) return file;
    throw new LensbeamError('not_found', 'The page has no such file.');
  }
}
