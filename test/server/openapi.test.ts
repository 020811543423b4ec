import { describe, expect, it } from 'vitest';
import { startService } from '../support/service.js';

describe('the OpenAPI document', () => {
  it('gives every route one success, named schemas, and the access that it really has', async () => {
    const { url } = await startService(undefined, { controlToken: 'a-test-token' });
    const document = await (await fetch(`${url}/docs-json`)).json();
    expect(JSON.stringify(document)).not.toContain(String(Number.MAX_SAFE_INTEGER));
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
});
