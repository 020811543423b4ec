import type { Page } from 'playwright-core';
import { describe, expect, it } from 'vitest';
import { card, eventually, litBeams, statusOf, textOf } from '../support/browser.js';
import { startService } from '../support/service.js';
import { lacks } from '../support/tools.js';
import { button, chainText, interceptStates, siteWith, useLivePages, userRow } from './page.js';

const expectInTopBar = (page: Page, text: string) =>
  eventually(() => textOf(page.getByRole('banner'))).toContain(text);

describe.skipIf(lacks('chromium'))("the mast's state on the dashboard", () => {
  const { openLive } = useLivePages();

  it('follows All off through unknown, pending, confirmed and failed, and shows a stuck chain', async () => {
    const { url, client, emulated, stop } = await startService(
      siteWith({ chains: 1, confirmTimeoutMs: 2500 }),
    );
    const page = await openLive(url);
    await client.report({ user: 'ue1', horn: 'H2', ttlMs: 0 });

    // The request gets no response, but the order takes effect anyway.
    const held = new Promise<any>((resolve) => void page.route('**/all-off', resolve, { times: 1 }));
    await button(page, 'All off').click();
    await expectInTopBar(page, 'All off: pending');
    await (await held).abort();
    await expectInTopBar(page, 'All off: unknown');
    expect(await textOf(page.locator('.failures'))).toContain('All off: lensbeam did not respond');
    await client.turnAllOff();
    await expectInTopBar(page, 'All off: confirmed');
    const offTimeMs = Date.now();
    expect(await textOf(page.locator('.failures'))).toBe('');
    await eventually(() => textOf(userRow(page, 'ue1'))).toContain('Waiting All off');

    await client.releaseAllOff();
    await eventually(() => litBeams(page)).toEqual(['H2 is connected to Chain 1']);
    expect(await page.locator('.notice').allInnerTexts()).not.toContainEqual(
      expect.stringContaining('All off'),
    );
    emulated.emulator('main')!.stage({ kind: 'stuck', chain: 1 });
    await button(page, 'All off').click();
    await page.getByText('All off: not confirmed. Switch main did not confirm').waitFor();
    await expectInTopBar(page, 'All off: failed');
    await card(page, 'Cell').getByLabel('Chain 1 is stuck on H2').waitFor();
    await card(page, 'Cell').getByText('Chain 1: Stuck on H2. A beam shown as off may be on.').waitFor();
    expect(await card(page, 'Lens').locator('.horn.chain-stuck').textContent()).toContain('H2 is stuck');
    expect(await litBeams(page)).toEqual([]);

    await button(page, 'Dismiss').click();
    const local = new Date(offTimeMs - 60_000 * new Date().getTimezoneOffset());
    await page.getByLabel('Go to').fill(local.toISOString().replace(/(:00)?\.000Z$|0*Z$/, ''));
    await card(page, 'Orders in force')
      .getByText('All off was in force at that time, and was confirmed.')
      .waitFor();
    expect(await statusOf(page)).toBe('History');
    await expectInTopBar(page, 'All off: failed');
    emulated.emulator('main')!.clearFaults();
    await expectInTopBar(page, 'All off: confirmed');

    await stop();
    await expectInTopBar(page, 'All off: unknown');
  });

  it('shows an ended alarm in the list, the top bar, the title and the history, even after a reload', async () => {
    const { url, station } = await startService(siteWith({}, { site: { name: 'roof' } }));
    const page = await openLive(url);
    for (const horn of ['H3', 'H4']) {
      station.alarms.raise({ code: 'sweep_skipped', switch: 'main', detail: `Skipped ${horn}.`, advice: '' });
      await card(page, 'Alarms').getByText(`Skipped ${horn}.`).waitFor();
    }
    await eventually(() => page.title()).toBe('1 alarm · roof · lensbeam');
    station.alarms.end('sweep_skipped', 'main');

    const isKept = async () => {
      await eventually(() => textOf(card(page, 'Recent alarms'))).toMatch(
        /Sweep skipped .* Skipped H3\. Skipped H4\./,
      );
      await expectInTopBar(page, '1 recent alarm');
      await eventually(() => page.title()).toBe('1 recent alarm · roof · lensbeam');
      await card(page, 'History').getByLabel('Sweep skipped at').waitFor();
    };
    await isKept();
    await page.reload();
    await isKept();
    await button(page, 'Clear').click();
    await eventually(() => page.title()).toBe('roof · lensbeam');
  });

  it('shows an unknown state and reason by name, and does not count the user as served', async () => {
    const { url, client } = await startService();
    await client.report({ user: 'ue1', azimuthDeg: 0, ttlMs: 0 });
    const renamed = (frame: string) =>
      frame.replace('"served"', '"parked","reason":"new_moon"').replace('"confirmed"', '"on_loan"');
    const page = await openLive(
      url,
      {},
      interceptStates((frame, send) => send(renamed(frame))),
    );
    expect(await textOf(userRow(page, 'ue1'))).toContain('Parked New moon wants H4');
    expect(await chainText(page, 1)).toBe('1 On loan not confirmed');
    expect(await textOf(page.locator('.summary'))).toContain('Users served 0 of 1');
    expect(await litBeams(page)).toEqual([]);
  });
});
