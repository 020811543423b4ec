import { describe, expect, it } from 'vitest';
import type { IntervalsPage } from '../../src/contract/history.js';
import { card, eventually, litBeams, statusOf, textOf, useBrowser } from '../support/browser.js';
import { until } from '../support/processes.js';
import { PATIENT, startService } from '../support/service.js';
import { lacks } from '../support/tools.js';

const SITE = { switches: [{ id: 'main', ...PATIENT, chains: 1, lapseMs: 600 }], panels: [{ id: 'north' }] };

/** Nepal's offset is no whole number of hours, so any confusion between local time and UTC would show. */
const TIME_ZONE = { timezoneId: 'Asia/Kathmandu' };
const inNepal = (timeMs: number) =>
  new Date(timeMs + 345 * 60_000).toISOString().replace(/(:00)?\.000Z$|0*Z$/, '');

describe.skipIf(lacks('chromium'))('the timeline', () => {
  const open = useBrowser();

  it('scrubs back to a route and to a gap, marks them as the past, and returns to now', async () => {
    const { url, client, emulated, station } = await startService(SITE);
    const report = (horn: string) => client.report({ user: 'ue1', horn, ttlMs: 0 });
    await report('H2');
    const page = await open(url, TIME_ZONE);
    const onH2 = (await until(async () => {
      const { intervals } = await client.request<IntervalsPage>('GET', 'history/intervals');
      return intervals.find(
        ({ horn, fromTimeMs, toTimeMs }) => horn === 'H2' && toTimeMs - fromTimeMs > 1000,
      );
    }))!;
    emulated.emulator('main')!.stage({ kind: 'silent' });
    const alarm = (await until(() =>
      station
        .state()
        .alarms.find(({ code, sinceTimeMs }) => code === 'link_down' && Date.now() > sinceTimeMs + 200),
    ))!;
    emulated.emulator('main')!.clearFaults();
    await report('H6');
    await eventually(() => litBeams(page)).toEqual(['H6 is connected to Chain 1']);

    const lanes = page.getByRole('slider', { name: 'Moment' });
    const banner = page.getByRole('banner');
    await page.getByLabel('Go to').fill(inNepal(Math.round(alarm.sinceTimeMs + 100)));
    await eventually(() => textOf(card(page, 'Alarms'))).toContain('Link down');
    expect(await statusOf(page)).toBe('History');
    expect(await textOf(page.getByRole('listitem', { name: 'Chain 1' }))).toContain('Unknown');
    expect(await litBeams(page)).toEqual([]);

    // The window is frozen in the past, so the span stays under the pointer.
    const span = card(page, 'History').locator('.lane .on rect').first();
    await eventually(async () => (await span.boundingBox())!.width).toBeGreaterThan(8);
    const { x, y, width } = (await span.boundingBox())!;
    await page.mouse.click(x + width / 2, y + 5);
    await eventually(() => litBeams(page)).toEqual(['H2 is connected to Chain 1']);
    expect(await textOf(banner)).toContain(`Viewing history. ${inNepal(onH2.fromTimeMs).slice(0, 10)}`);
    expect(await textOf(card(page, 'Users'))).not.toContain('ue1');
    expect(await page.getByRole('button', { name: 'Hold', exact: true }).isDisabled()).toBe(true);

    await page.getByRole('button', { name: 'Earlier' }).click();
    await lanes.press('Home');
    await eventually(() => textOf(page.locator('.summary'))).toContain('Alarms Unknown');
    expect(await litBeams(page)).toEqual([]);

    await page.getByRole('button', { name: 'Back to live' }).click();
    await eventually(() => litBeams(page)).toEqual(['H6 is connected to Chain 1']);
    await eventually(() => statusOf(page)).toBe('Live');
  });
});
