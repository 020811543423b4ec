import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { shortNames } from '../../src/dashboard/parts/short-names.js';

describe('shortened names', () => {
  it.each([
    [
      ['west-stand-1', 'west-stand-2', 'H3'],
      ['…1', '…2', 'H3'],
    ],
    [
      ['west-stand-11', 'west-stand-12'],
      ['…11', '…12'],
    ],
    [
      ['west-stand-1', 'east-stand-1'],
      ['we…d-1', 'ea…d-1'],
    ],
    [
      ['stadium-west-horn', 'stadium-east-horn'],
      ['…west…', '…east…'],
    ],
  ])('of %j are %j', (names, short) => expect(names.map(shortNames(names, 6))).toEqual(short));

  it('never make two names the same', () => {
    const name = fc
      .array(fc.constantFrom('a', 'b', '1', '-', '📡'), { maxLength: 12 })
      .map((parts) => parts.join(''));
    fc.assert(
      fc.property(fc.uniqueArray(name), fc.integer({ min: 4, max: 8 }), (names, characters) => {
        expect(new Set(names.map(shortNames(names, characters))).size).toBe(names.length);
      }),
      { seed: 1 },
    );
  });
});
