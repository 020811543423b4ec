import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { useBrowser } from '../support/browser.js';
import { callLensbeam } from '../support/commands.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';

const INPUTS = {
  'track.csv': 'time,eastM,northM\n0,0,80\n1,20,78\n2,40,72\n',
  'horn.csv': 'angle,gain (dBi)\n-5,8\n0,16.5\n5,22\n10,24\n15,22\n20,16.5\n25,8\n',
  'dead-port.yaml': `name: dead port
steps:
  - { do: fault, fault: { kind: dead_port, port: 5 } }
  - { do: conformance, only: [routing/crosspoints] }
`,
};

/** The commands that lead to each report, and the last one's exit status. */
const REPORTS: [string, number][] = [
  ['beams --html report.html', 0],
  ['pattern horn.csv --html report.html', 0],
  ['replay track.csv --html report.html', 0],
  ['simulate blocker --html report.html', 0],
  ['simulate walk-test --walk-log walk.csv; calibrate walk.csv --html report.html', 1],
  ['lens focus --html report.html', 0],
  ['scan --step-deg 4 --out .', 0],
  ['hil dead-port.yaml --html report.html', 1],
];

describe.skipIf(lacks('chromium'))('a report', () => {
  const open = useBrowser();

  it.each(REPORTS)('from `%s` fits a phone and a laptop', async (commands, expectedStatus) => {
    const cwd = scratchFolder();
    for (const [name, text] of Object.entries(INPUTS)) writeFileSync(join(cwd, name), text);
    let result;
    for (const command of commands.split('; ')) result = await callLensbeam(command.split(' '), { cwd });
    expect(result!.status, result!.stderr).toBe(expectedStatus);

    const page = await open(pathToFileURL(join(cwd, 'report.html')).href);
    expect(await page.getByRole('heading', { level: 1 }).count()).toBe(1);
    expect(await page.content()).not.toMatch(/NaN|undefined|Infinity/);
    for (const width of [320, 1280]) {
      await page.setViewportSize({ width, height: 800 });
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);
    }
  });
});
