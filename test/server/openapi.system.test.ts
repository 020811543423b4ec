import { copyFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import openapiTypescript, { astToString } from 'openapi-typescript';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { run } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { startService } from '../support/service.js';

const controlToken = 'a-test-token';

describe('the OpenAPI document', () => {
  it('lets a generator make a client that passes the type checker and steers', async () => {
    const { url } = await startService(undefined, { controlToken });
    const document = await (await fetch(`${url}/docs-json`)).json();
    const folder = scratchFolder();
    writeFileSync(join(folder, 'api.ts'), astToString(await openapiTypescript(document)));
    copyFileSync(packageFile('test/server/fixtures/generated-client.ts.txt'), join(folder, 'client.mts'));
    symlinkSync(packageFile('node_modules'), join(folder, 'node_modules'), 'junction');
    const options =
      '--strict --skipLibCheck --module nodenext --target es2022 --lib es2022,dom,dom.iterable client.mts';
    const tsc = packageFile('node_modules/typescript/bin/tsc');
    expect(await run(process.execPath, [tsc, ...options.split(' ')], { cwd: folder })).toMatchObject({
      status: 0,
      stdout: '',
    });
    const script = `import('./client.mjs').then(({ drive }) => drive(...process.argv.slice(1))).then(JSON.stringify).then(console.log)`;
    const { stdout, stderr } = await run(process.execPath, ['-e', script, url, controlToken], {
      cwd: folder,
    });
    expect(stderr).toBe('');
    expect(JSON.parse(stdout)).toEqual({
      horn: 'H6',
      users: ['ue 1'],
      holds: ['H2'],
      allOff: { id: expect.any(String), untilTimeMs: null },
      forgotten: 204,
      refusal: 'not_found',
      history: 200,
      hasMetrics: true,
    });
  });
});
