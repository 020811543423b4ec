import { describe, expect, it } from 'vitest';
import { card, eventually, textOf } from '../support/browser.js';
import { PATIENT, startService } from '../support/service.js';
import { lacks } from '../support/tools.js';
import { overflowsOf, siteWith, useLivePages, userRow } from './page.js';

const STANDS = ['north', 'east', 'south', 'west'];
const STADIUM = {
  site: { name: 'the floodlight mast of the municipal stadium' },
  switches: STANDS.map((stand) => ({ id: `${stand}-switch`, chains: 4, ...PATIENT })),
  panels: STANDS.map((stand, index) => ({
    id: stand,
    switch: `${stand}-switch`,
    bearingDeg: 90 * index,
    horns: [45, 30, 15, 0, -15, -30, -45].map((feedAngleDeg, at) => ({
      id: `${stand}-stand-${at + 1}`,
      feedAngleDeg,
    })),
  })),
};

describe.skipIf(lacks('chromium'))("the dashboard's layout", () => {
  const { openLive } = useLivePages();

  it('tells sixteen chains and their long names apart, on a laptop and on a phone', async () => {
    const { url, client } = await startService(STADIUM);
    await client.reportAll([
      { user: 'spectator-handset-0001', eastM: -0.3, northM: 60, ttlMs: 0 },
      { user: 'spectator-handset-0002', eastM: -60, northM: 0, ttlMs: 0 },
    ]);
    await client.hold('west-switch', 4, { horn: 'west-stand-7' });
    await client.takeOutOfService('west-stand-7');
    const page = await openLive(url, { viewport: { width: 1280, height: 800 } });
    const lanes = card(page, 'History').getByRole('heading', { level: 3 });
    expect(await lanes.allInnerTexts()).toEqual(STANDS.map((stand) => `${stand}-switch`));
    const inLens = await card(page, 'Lens')
      .getByRole('img')
      .last()
      .locator('.horn text:not(.number)')
      .allTextContents();
    expect(inLens.toSorted()).toEqual(['…1', '…2', '…3', '…4', '…5', '…6', '…7']);
    // The API doesn't give a lens's locus, so the sketch must not name one.
    expect(await card(page, 'Lens').textContent()).not.toMatch(/R[1-5]/);
    const [cell, side, matrix] = await Promise.all(
      ['.cell', '.side', '.matrix'].map(async (part) => (await page.locator(part).boundingBox())!),
    );
    expect(side.height).toBeLessThan(cell.height + 1);
    expect(matrix.width).toBeGreaterThan(1200);
    expect(matrix.height).toBeLessThan(800);

    for (const width of [1280, 320]) {
      await page.setViewportSize({ width, height: 800 });
      await eventually(() => overflowsOf(page)).toEqual([]);
      expect(await textOf(userRow(page, '0001'))).toMatch(/ dB 0° 60 m /);
      expect((await userRow(page, '0001').getByRole('rowheader').boundingBox())!.width).toBeGreaterThan(140);
    }
  });

  it('finds users by the horn that they have or want, marks them, and zooms back in after a distant user', async () => {
    const panels = [{ id: 'north' }, { id: 'south', bearingDeg: 180 }];
    const { url, client } = await startService(siteWith({ chains: 1 }, { panels }));
    await client.report({ user: 'far', eastM: 0, northM: 5000, ttlMs: 0 });
    const page = await openLive(url, { viewport: { width: 1280, height: 800 } });
    const scale = () => textOf(card(page, 'Cell').locator('.zoom span'));
    await eventually(scale).toBe('8000 m');
    await client.reportAll([
      { user: 'on-twelve', eastM: -13, northM: -50, priority: 1, ttlMs: 0 },
      { user: 'wants-one', eastM: -40, northM: 42, ttlMs: 0 },
    ]);
    await eventually(() => textOf(userRow(page, 'wants-one'))).toMatch(
      /Waiting No free chain wants H1 .* 316° 58 m/,
    );
    expect(await overflowsOf(page)).toEqual([]);

    for (const [search, user] of [
      ['h1', 'wants-one'],
      ['H12', 'on-twelve'],
      ['fa', 'far'],
    ]) {
      await page.getByLabel('Find users').fill(search);
      await eventually(() => card(page, 'Users').getByRole('rowheader').allInnerTexts()).toEqual([user]);
      expect(await page.getByLabel('Found:').getAttribute('aria-label')).toBe(`Found: ${user}`);
    }
    await eventually(scale).toMatch(/^[68]0 m$/);
  });
});
