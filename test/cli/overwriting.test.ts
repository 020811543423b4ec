import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readTrack } from '../../src/formats/tracks/read-track.js';
import { writeOutputFile } from '../../src/formats/text-file.js';
import { callLensbeam } from '../support/commands.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';

const FILES = {
  'site.yaml': 'panels: [{ id: north }]',
  'cell.yaml': '{ site: site.yaml, durationS: 1, users: [{ id: ue }] }',
};

it.each([
  ['a scenario', 'simulate cell.yaml --html cell.yaml'],
  ['the site that a scenario names, through a link', 'simulate cell.yaml --walk-log link.csv'],
  ['its own other result', 'simulate cell.yaml --walk-log out --html ./out'],
  ['the site under test', 'hil --config site.yaml --html site.yaml'],
])('a command does not write over %s, and says so before it starts', async (_, line) => {
  const cwd = scratchFolder();
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(cwd, name), text);
  symlinkSync('site.yaml', join(cwd, 'link.csv'));
  const result = await callLensbeam(line.split(' '), { cwd });
  expect(result).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining('not overwrite') });
  for (const [name, text] of Object.entries(FILES)) expect(readFileSync(join(cwd, name), 'utf8')).toBe(text);
});

it('the writer itself refuses a file once that has been read', () => {
  const path = scratchFile('track.csv', '');
  writeOutputFile(path, 'eastM,northM\n1,2\n');
  readTrack(path);
  expect(() => writeOutputFile(path, '')).toThrow('Will not overwrite');
});
