import { describe, expect, it } from 'vitest';
import { card, eventually, litBeams, textOf, useBrowser } from '../support/browser.js';
import { startLensbeam } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';

describe.skipIf(lacks('chromium'))('the dashboard', () => {
  const open = useBrowser();

  it("draws the demo's schedule with its counters and no connected beam, and stops and starts one", async () => {
    const demo = startLensbeam(['demo', '--sweep-and-serve', '--port', '0', '--data-dir', scratchFolder()]);
    const page = await open((await demo.printed(/listening on (\S+)/))![1]!);
    const schedule = card(page, 'Schedule on main');
    await eventually(() => textOf(schedule)).toMatch(/Running Rounds [1-9].*H1 H2 H3 H4 H5 H6 H7 users/i);
    expect(await litBeams(page)).toEqual([]);

    await page.getByRole('button', { name: 'Release the schedule on main' }).click();
    await eventually(() => litBeams(page)).not.toEqual([]);
    await card(page, 'Controls').getByText('Schedule', { exact: true }).click();
    await page.getByLabel('Time per horn (µs)').fill('250');
    await page.getByRole('button', { name: 'Sweep and serve' }).click();
    await eventually(() => textOf(schedule)).toMatch(/Running.*µs 250 250/i);
  });
});
