import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { resolveShipped } from '../../src/formats/shipped-files.js';

describe.each([
  ['plan', 'acceptance'],
  ['scenario', 'street'],
] as const)('the name of a %s', (kind, name) => {
  it('finds the shipped file, with or without its ending', () => {
    for (const given of [name, `${name}.yaml`, `${name}.yml`]) {
      expect(resolveShipped(kind, given)).toBe(packageFile(`config/${kind}s/${name}.yaml`));
    }
  });

  it("is left alone if it is a path, or a file of the user's", () => {
    for (const given of [`./${name}`, `missing/${name}.yaml`, 'package.json']) {
      expect(resolveShipped(kind, given)).toBe(given);
    }
  });

  it('is refused with a hint if it is misspelt, or only names a folder', () => {
    expect(() => resolveShipped(kind, name.slice(1))).toThrow(`Did you mean \`${name}\`?`);
    expect(() => resolveShipped(kind, 'config')).toThrow(`neither a file nor a ${kind}`);
  });
});
