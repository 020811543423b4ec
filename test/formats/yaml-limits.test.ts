import { expect, it } from 'vitest';
import { YamlFile } from '../../src/formats/yaml-file.js';

const repeated = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => line(index)).join('\n');

it.each([
  ['line 1: 90000 keys start here, and the limit is 2048', repeated(90_000, (n) => `k${n}: 1`)],
  ['limit of 5000 anchors and aliases', repeated(3000, (n) => `- [&a${n} 1, *a${n}]`)],
  ['line 3: Map keys must be unique', 'site:\n  name: a\n  name: b'],
])('a YAML file is refused with "%s"', (message, text) => {
  expect(() => new YamlFile('site.yaml', text)).toThrow(message);
});

it('a YAML mapping may merge several others', () => {
  const { content } = new YamlFile('site.yaml', '- &a { x: 1 }\n- &b { y: 2 }\n- { <<: *a, <<: *b }');
  expect(content).toEqual([{ x: 1 }, { y: 2 }, { x: 1, y: 2 }]);
});
