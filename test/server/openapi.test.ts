import { copyFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import openapiTypescript, { astToString } from 'openapi-typescript';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { run } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { startService } from '../support/service.js';

const controlToken = 'a-test-token';

async function documented() {
  const { url } = await startService(undefined, { controlToken });
  const text = await (await fetch(`${url}/docs-json`)).text();
  return { url, text, document: JSON.parse(text) };
}

describe('the OpenAPI document', () => {
  it('gives every route one success, named schemas, and the access that it really has', async () => {
    const { url, text, document } = await documented();
    expect(text).not.toContain(String(Number.MAX_SAFE_INTEGER));
    expect(Object.keys(document.paths).length).toBeGreaterThan(15);
    for (const [path, operations] of Object.entries<any>(document.paths)) {
      for (const [method, { responses, requestBody, security }] of Object.entries<any>(operations)) {
        const name = `${method} ${path}`;
        expect(Object.keys(responses).join(), name).toMatch(/^20[04],default$/);
        const media = [requestBody, ...Object.values(responses)].flatMap((message) =>
          Object.values<any>(message?.content ?? {}),
        );
        expect(
          media.filter(({ schema }) => schema.properties),
          name,
        ).toEqual([]);
        const { status } = await fetch(url + path.replace(/\{\w+\}/g, '1'), { method: method.toUpperCase() });
        expect(status === 401, name).toBe((security ?? document.security).length > 0);
      }
    }
  });

  it('lets a generator make a client that passes the type checker and steers', async () => {
    const { url, document } = await documented();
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
