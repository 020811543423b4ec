import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { startService } from '../support/service.js';

describe("the page's files", () => {
  it('need no token, may run only their own scripts, and may not be framed', async () => {
    const { url } = await startService(undefined, { controlToken: 'steer' });
    const page = await fetch(url);
    const policy = page.headers.get('content-security-policy');
    expect(policy).toMatch(/default-src 'none'.*script-src 'self';.*frame-ancestors 'none'/);
    expect(policy).not.toContain('unsafe');

    const assets = [...(await page.text()).matchAll(/"\.(\/assets\/[^"]+)"/g)];
    expect(assets.length).toBeGreaterThan(1);
    for (const [, path] of assets) expect((await fetch(`${url}${path}`)).status).toBe(200);
  });

  it('do not include a missing file, or one outside the bundle', async () => {
    const { url } = await startService();
    for (const name of ['missing.js', '..%2Fdashboard.html', '..%2F..%2Fsrc%2Fcli%2Fmain.js'])
      expect(await (await fetch(`${url}/assets/${name}`)).json(), name).toMatchObject({ code: 'not_found' });
  });

  it('do not bundle zod', () => {
    const folder = packageFile('dist/dashboard/assets');
    const scripts = readdirSync(folder).filter((name) => name.endsWith('.js'));
    const bundle = scripts.map((name) => readFileSync(`${folder}/${name}`, 'utf8')).join('');
    expect(bundle).toContain('socket.io');
    expect(bundle.includes('ZodError')).toBe(false);
  });
});
