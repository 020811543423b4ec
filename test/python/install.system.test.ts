import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { packageFile, packageVersion } from '../../src/common/package-files.js';
import { run } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks, toolPath } from '../support/tools.js';

describe.skipIf(lacks('pip'))('the Python package', () => {
  it('is installed by pip, with no index, from the files that npm packs', async () => {
    const [source, packed, target] = [scratchFolder(), scratchFolder(), scratchFolder()];
    // A copy with no scripts, since npm would otherwise rebuild dist under the other tests.
    cpSync(packageFile('src/python'), join(source, 'src/python'), { recursive: true });
    const manifest = JSON.parse(readFileSync(packageFile('package.json'), 'utf8'));
    writeFileSync(join(source, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
    const listing = await run('npm', ['pack', '--dry-run', '--json', '--offline'], { cwd: source });
    for (const { path } of JSON.parse(listing.stdout)[0].files)
      cpSync(join(source, path), join(packed, path));

    const python = toolPath('pip')!;
    const install = ['-m', 'pip', 'install', '--no-index', '--no-cache-dir', '--target', target];
    const { status, stderr } = await run(python, [...install, join(packed, 'src/python')]);
    expect(status, stderr).toBe(0);
    const script = `
import importlib.metadata as metadata, lensbeam
print(metadata.version("lensbeam"), metadata.requires("lensbeam"), lensbeam.Client.__name__)`;
    const { stdout } = await run(python, ['-S', '-c', script], { cwd: target });
    expect(stdout).toBe(`${packageVersion()} None Client\n`);
    expect(existsSync(join(target, 'lensbeam/py.typed'))).toBe(true);
  });
});
