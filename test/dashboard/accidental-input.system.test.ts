import type { Locator } from 'playwright-core';
import { describe, expect, it } from 'vitest';
import { card, eventually, statusOf, textOf } from '../support/browser.js';
import { freePort } from '../support/processes.js';
import { startService } from '../support/service.js';
import { lacks } from '../support/tools.js';
import { button, focusOf, siteWith, screenPointAt, useLivePages, userRow } from './page.js';

async function middleOf(part: Locator): Promise<[number, number]> {
  await part.scrollIntoViewIfNeeded();
  const { x, y, width, height } = (await part.boundingBox())!;
  return [x + width / 2, y + height / 2];
}

describe.skipIf(lacks('chromium'))('an accidental input on the dashboard', () => {
  const { openLive } = useLivePages();

  it('releases and forgets only what was aimed at, and asks before beams come back', async () => {
    const { url, client, station } = await startService(siteWith({ chains: 3 }));
    for (const chain of [1, 2, 3]) await client.hold('main', chain, { horn: `H${chain}` });
    await client.reportAll(['ue1', 'ue2', 'ue3'].map((user) => ({ user, horn: 'H5', ttlMs: 0 })));
    const page = await openLive(url, { viewport: { width: 1280, height: 800 } });
    const { mouse } = page;
    const orders = card(page, 'Orders in force');
    const dialog = page.getByRole('alertdialog');
    const controls = () => station.state().controls;
    const heldChains = () => controls().holds.map(({ chain }) => chain);

    // The second click comes only once the page has caught up with the first.
    await mouse.click(...(await middleOf(button(page, 'Release Chain 1'))));
    await orders.getByText('Ended').waitFor();
    await eventually(() => focusOf(page)).toBe('Orders in force');
    await mouse.down();
    await mouse.up();

    const aim = await middleOf(button(page, 'Release Chain 2'));
    await mouse.move(...aim);
    await client.turnAllOff();
    await eventually(() => textOf(orders)).toContain('hold on H3 Overridden by All off');
    await mouse.click(...aim);
    await eventually(heldChains).toEqual([3]);

    // The second click of a double click must not answer the dialog, even if a button is under the pointer.
    await button(page, 'Release all off').click();
    await mouse.move(...(await middleOf(button(page, 'Yes, do it'))));
    await mouse.down({ clickCount: 2 });
    await mouse.up({ clickCount: 2 });
    expect(await textOf(dialog)).toContain('Release all off? Beams come back on');
    await button(page, 'Cancel').click();

    await mouse.move(0, 0);
    await orders.getByText('Ended').first().waitFor({ state: 'detached' });
    // A touch screen has no hover to freeze the rows, so a later order never goes above an earlier one.
    expect(await textOf(orders)).toMatch(/hold on H3 .* Keep every chain off/);

    const firstId = controls().allOff!.id;
    const form = card(page, 'Controls');
    await form.getByRole('radio', { name: 'Off' }).check();
    await form.getByLabel('Release').selectOption({ label: 'After 10 min' });
    await button(page, 'Turn every chain off').click();
    await eventually(() => controls().allOff!.id).not.toBe(firstId);

    await client.takeOutOfService('H1', { ttlMs: 3_600_000 });
    const hornOrder = controls().outOfService[0]!;
    await button(page, 'Release H1').waitFor();
    await form.getByRole('radio', { name: 'Out of service' }).check();
    await form.getByLabel('Release').selectOption({ label: 'After 10 min' });
    await button(page, 'Take out of service').click();
    await eventually(() => controls().outOfService[0]!.id).not.toBe(hornOrder.id);
    expect(controls()).toMatchObject({
      allOff: { untilTimeMs: null },
      outOfService: [{ untilTimeMs: hornOrder.untilTimeMs }],
    });

    const cross = await middleOf(button(page, 'Forget ue2'));
    await mouse.move(...cross);
    await client.report({ user: 'a-newcomer', horn: 'H5', ttlMs: 0 });
    await userRow(page, 'a-newcomer').waitFor();
    await mouse.click(...cross);
    await eventually(() => textOf(userRow(page, 'ue2'))).toBe('ue2 Removed');
    await mouse.click(...cross);
    await mouse.move(0, 0);
    await eventually(() => card(page, 'Users').getByRole('rowheader').allInnerTexts()).toEqual([
      'a-newcomer',
      'ue1',
      'ue3',
    ]);
    expect(heldChains()).toEqual([3]);
  });

  it("doesn't release an order that another operator gave while the confirmation dialog was open", async () => {
    const { url, client, station } = await startService();
    const page = await openLive(url);
    const ordersInForceCount = () => {
      const { allOff, outOfService } = station.state().controls;
      return outOfService.length + Number(!!allOff);
    };
    for (const [name, give] of [
      ['Release all off', () => client.turnAllOff()],
      ['Release H3', () => client.takeOutOfService('H3')],
    ] as const) {
      const release = async (meanwhile?: () => Promise<unknown>) => {
        await button(page, name).click();
        await page.getByRole('alertdialog').waitFor();
        await meanwhile?.();
        await button(page, 'Yes, do it').click();
      };
      await give();
      await release(give);
      await page.getByText(`${name}: refused. The order has been given again since`).waitFor();
      expect(ordersInForceCount()).toBe(1);
      // A new page has certainly seen the newer order.
      await page.reload();
      await release();
      await eventually(ordersInForceCount).toBe(0);
    }
  });

  it('moves a pin only by a drag of it, and lets a swipe scroll', async () => {
    const { url, client, station } = await startService();
    const page = await openLive(url, { viewport: { width: 320, height: 640 }, hasTouch: true });
    const { mouse } = page;
    const reports: unknown[] = [];
    page.on('request', (sent) => sent.url().endsWith('/reports') && reports.push(sent.postDataJSON()));
    const azimuthsDeg = () => station.state().users.map(({ azimuthDeg }) => Math.round(azimuthDeg!));
    const drag = async (from: [number, number], to: [number, number], button: 'left' | 'right' = 'left') => {
      await mouse.move(...from);
      await mouse.down({ button });
      await mouse.move(...to);
      await mouse.up({ button });
    };
    const [first, second, ground] = [
      await screenPointAt(page, 10, 0.8),
      await screenPointAt(page, 40, 0.8),
      await screenPointAt(page, -30, 0.6),
    ];

    await mouse.dblclick(...first);
    await userRow(page, 'pin-1').waitFor();
    await drag([first[0] + 8, first[1]], [second[0] + 8, second[1]]);
    await eventually(() => textOf(userRow(page, 'pin-1'))).toContain('40°');

    const sentCount = reports.length;
    await drag([2, ground[1]], ground);
    await drag([second[0] + 8, second[1]], [second[0] + 10, second[1] + 1]);
    await drag(second, ground, 'right');
    await drag(ground, first);
    // Removed by someone else while it is held.
    await mouse.move(...second);
    await mouse.down();
    await client.forget('pin-1');
    await page.locator('.pin').waitFor({ state: 'detached' });
    await mouse.move(...ground);
    await mouse.up();

    await page.touchscreen.tap(...first);
    await userRow(page, 'pin-2').waitFor();
    expect(reports.slice(sentCount)).toMatchObject([{ user: 'pin-2' }]);

    const devTools = await page.context().newCDPSession(page);
    const swipe = async ([x, y]: number[], [toX, toY]: number[]) => {
      await devTools.send('Input.dispatchTouchEvent', { type: 'touchStart', touchPoints: [{ x, y }] });
      for (const share of [0.5, 1]) {
        const touchPoints = [{ x: x + share * (toX - x), y: y + share * (toY - y) }];
        await devTools.send('Input.dispatchTouchEvent', { type: 'touchMove', touchPoints });
      }
      await devTools.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
    };
    await swipe(first, second);
    await eventually(azimuthsDeg).toEqual([40]);
    await swipe(ground, [ground[0], ground[1] - 120]);
    await eventually(() => page.evaluate(() => scrollY)).toBeGreaterThan(30);
    expect(azimuthsDeg()).toEqual([40]);
  });

  it('gives two tabs two pins, and resets pin priority on a site with a real switch', async () => {
    const simulated = await startService();
    const pages = [await openLive(simulated.url), await openLive(simulated.url)];
    // Neither sees the other's pin before it has named its own.
    let arrivedCount = 0;
    for (const page of pages) {
      await page.route('**/reports', async (route) => {
        arrivedCount++;
        while (arrivedCount < 2) await new Promise((resolve) => setTimeout(resolve, 10));
        await route.continue();
      });
      await button(page, 'Add a pin').click();
    }
    await eventually(() => simulated.station.state().users).toMatchObject([{ priority: 1 }, { priority: 1 }]);

    const [page] = pages;
    await pages[1].close();
    await simulated.stop();
    await eventually(() => statusOf(page)).toBe('Not connected');
    const link = { type: 'tcp', host: '127.0.0.1', port: await freePort() };
    const { name } = simulated.station.site;
    await startService(siteWith({ link }, { site: { name } }), { port: Number(new URL(simulated.url).port) });
    await eventually(() => statusOf(page)).toBe('Live');
    expect(await page.getByLabel('Give pins priority').isChecked()).toBe(false);
  });
});
