import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { toCsv } from '../../src/formats/csv-writer.js';
import { defineSite, loadSite } from '../../src/formats/site/site-file.js';
import { scratchFile } from '../support/scratch.js';

function errorsIn(content: string | Uint8Array) {
  try {
    loadSite(scratchFile('site.yaml', content));
  } catch (error) {
    return (error as Error).message
      .split('\n')
      .slice(1)
      .map((line) => line.trim());
  }
  return [];
}

describe('a site file', () => {
  it.each(readdirSync(packageFile('config/sites')).filter((name) => name.endsWith('.yaml')))(
    'ships as %s with no error or warning',
    (name) => expect(loadSite(packageFile('config/sites', name)).warnings).toEqual([]),
  );

  it('lists all its errors, each with its line and a hint', () => {
    const errors = errorsIn(`site: { heightM: six }
switches:
  - id: main
    link: { type: serail }
panels:
  - id: north
    switch: mian
    lens: abbe
    horns:
      - { id: H1, port: 1, feedAngle: 45 }
      - { id: H2, port: 1, feedAngleDeg: 50 }
      - { id: H2, port: 3, feedAngleDeg: 0, chains: [3] }
`);
    expect(errors).toEqual([
      expect.stringMatching(/^line 1: `site.heightM` must be a number, not "six"/),
      expect.stringMatching(/^line 4: .*Did you mean `serial`\?/),
      expect.stringMatching(/^line 7: .*Did you mean `main`\?/),
      expect.stringMatching(/^line 8: .*Did you mean `abbe-sine`\?/),
      expect.stringMatching(/^line 10: .*feedAngle` is not a known key. Did you mean `feedAngleDeg`\?/),
      expect.stringMatching(/^line 11: .*port 1 of switch main, which H1 has/),
      expect.stringMatching(/^line 11: .*50° off the axis, but the straight-line table ends at 45°/),
      expect.stringMatching(/^line 12: .*repeats "H2"/),
      expect.stringMatching(/^line 12: .*names chain 3, but switch main has 2/),
    ]);
  });

  it('refuses a horn whose angle and tilt together lie past the table', () => {
    expect(errorsIn('panels: [{ id: a, horns: [{ feedAngleDeg: 45, feedTiltDeg: 15 }] }]')).toEqual([
      expect.stringContaining('46.92° off the axis'),
    ]);
  });

  it.each([
    ['broken YAML', 'panels:\n  - id: a\n   lens: x\n', /^line 3: /],
    ['tabs for indentation', 'panels:\n\t- id: a\n', /^line 2: YAML cannot be indented with tabs/],
    [
      'a number that is ambiguous',
      'panels:\n  - id: a\n    bearingDeg: 1,000',
      /must be a number, not "1,000"/,
    ],
    ['one key in two letter cases', 'panels: [{ id: a, Id: b }]', /Id` is not a known key/],
    [
      'a word for a time',
      'site: { shareMs: soon }\npanels: [{ id: a }]',
      /must be a number or off, not "soon"/,
    ],
    ['a repeated key', 'panels: []\npanels: []\n', /^line 2: .*unique/],
    ['nothing', '', /`panels` is missing/],
    ['a list', '- 1\n', /The file must be a set of keys and values/],
    ['half a position', 'site: { latitude: 1 }\npanels: [{ id: a }]', /`site.longitude` is missing/],
    [
      'a wrong idle horn',
      'switches: [{ id: s, idle: H9 }]\npanels: [{ id: a }]',
      /must be off, keep or a horn/,
    ],
    ['an alias of itself', 'panels: &p [*p]', /must be a set of keys and values/],
  ])('names the cause when it holds %s', (_, text, message) => {
    expect(errorsIn(text)[0]).toMatch(message);
  });

  it('refuses aliases that multiply, and a file past the size limit', () => {
    const levels = [...'bcdefghi'].map(
      (name, index) => `${name}: &${name} [${`*${'abcdefgh'[index]},`.repeat(9)}]`,
    );
    expect(errorsIn(['a: &a [1, 2]', ...levels].join('\n'))[0]).toMatch(/alias/i);
    expect(() => loadSite(scratchFile('big.yaml', '#'.repeat(2 ** 20 + 1)))).toThrow(
      /larger than the limit of 1 MiB/,
    );
  });

  const text = 'site:\n  name: Višnjan\npanels:\n  - id: a\n    bearingDeg: 10\n';
  it.each([
    ['a byte-order mark and CRLF', Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`)],
    ['UTF-16', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['big-endian UTF-16 with no mark', Buffer.from(text, 'utf16le').swap16()],
    ['Windows-1252', Buffer.from(text.replace('š', '\x9a'), 'latin1')],
    [
      'JSON with tabs',
      JSON.stringify({ site: { name: 'Višnjan' }, panels: [{ id: 'a', bearingDeg: 10 }] }, null, '\t'),
    ],
  ])('is read the same when saved as %s', (_, content) => {
    const site = loadSite(scratchFile('site.yaml', content));
    expect([site.mast.name, site.panels[0]!.bearingDeg]).toEqual(['Višnjan', 10]);
  });

  it('is read the same as people type and paste it', () => {
    const typed = `Site:
  LAT: "45.5"
  lng: 13,717000
  shareMs: "200"
Switches:
  - ID: main
    link: { Type: Serial, path: COM3, Parity: NONE, stopBits: "2" }
history: { reports: yes }
panels:
\u00a0\u00a0- id:\u00a0a
    Lens: Abbe-Sine
    BEARINGDEG: −7,25
`;
    expect(loadSite(scratchFile('site.yaml', typed))).toMatchObject({
      mast: { latitude: 45.5, longitude: 13.717, shareMs: 200 },
      switches: [{ id: 'main', link: { type: 'serial', path: 'COM3', parity: 'none', stopBits: 2 } }],
      history: { reports: true },
      panels: [{ id: 'a', bearingDeg: -7.25, lens: { name: 'abbe-sine' } }],
    });
  });

  it("numbers default horns consecutively, on their switch's next free ports", () => {
    const { beams, switches } = defineSite({
      switches: [{ id: 'one' }, { id: 'two' }],
      panels: [
        { id: 'a', switch: 'one' },
        { id: 'b', switch: 'two' },
        { id: 'c', switch: 'one' },
        { id: 'd', switch: 'one', horns: [{ id: 'wide', port: 9, feedAngleDeg: 0 }] },
      ],
    });
    const cabling = (panel: string) =>
      beams.filter((beam) => beam.panel === panel).map((beam) => `${beam.horn}:${beam.port}`);
    expect(cabling('b')).toEqual(['H8:1', 'H9:2', 'H10:3', 'H11:4', 'H12:5', 'H13:6', 'H14:7']);
    expect(cabling('c').slice(0, 3)).toEqual(['H15:8', 'H16:10', 'H17:11']);
    expect(switches.map(({ ports }) => ports)).toEqual([15, 7]);
  });

  it('has the default name if `name` is left empty', () => {
    expect(loadSite(scratchFile('site.yaml', 'site:\n  name:\npanels: [{ id: a }]')).mast.name).toBe(
      'lensbeam',
    );
  });

  it('warns of horns that would collide', () => {
    const { warnings } = defineSite({
      panels: [{ id: 'a', horns: [{ feedAngleDeg: 0 }, { feedAngleDeg: 10 }] }],
    });
    expect(warnings).toEqual([
      expect.stringMatching(/H1 and H2 of panel a would collide: they are 17.4 mm apart/),
    ]);
  });
});

it('writes CSV in which text stays text and numbers stay numbers', () => {
  expect(toCsv([['=1+1', '@a', 'x;=1', 'a,"b"', -3.5, null]])).toBe(`'=1+1,'@a,"x;=1","a,""b""",-3.5,\n`);
});
