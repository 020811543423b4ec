import { describe, expect, it } from 'vitest';
import { card, eventually, litBeams, statusOf, textOf } from '../support/browser.js';
import { startService } from '../support/service.js';
import { lacks } from '../support/tools.js';
import {
  button,
  chainText,
  crosspoint,
  interceptStates,
  siteWith,
  screenPointAt,
  useLivePages,
  userRow,
} from './page.js';

describe.skipIf(lacks('chromium'))('the dashboard', () => {
  const { open, openLive } = useLivePages();

  it('places a user with a click, follows a drag, and shows each route in the matrix', async () => {
    const { url, station } = await startService();
    const page = await openLive(url);
    await eventually(() => chainText(page, 1)).toContain('Off');
    expect(await page.getByText('Simulated switch').count()).toBe(1);

    await page.mouse.click(...(await screenPointAt(page, 29, 0.7)));
    await crosspoint(page, 'Chain 1 to H6: confirmed').waitFor();
    await eventually(() => litBeams(page)).toEqual(['H6 is connected to Chain 1']);
    await eventually(() => textOf(userRow(page, 'pin-1'))).toMatch(
      /Served 1 H6 25\.\d dBi 0\.\d dB 29° 70 m \d+%/,
    );

    await page.mouse.down();
    await page.mouse.move(...(await screenPointAt(page, -14.5, 0.8)), { steps: 4 });
    await page.mouse.up();
    await crosspoint(page, 'Chain 1 to H3: confirmed').waitFor();
    await eventually(() => litBeams(page)).toEqual(['H3 is connected to Chain 1']);
    expect(station.state().users).toMatchObject([{ user: 'pin-1', horn: 'H3' }]);
  });

  it('shows unknown and an alarm under a staged fault, and then the recovery', async () => {
    const { url, client } = await startService(siteWith({ lapseMs: 600 }));
    await client.report({ user: 'ue1', azimuthDeg: 0, ttlMs: 0 });
    const page = await openLive(url);
    await eventually(() => litBeams(page)).toEqual(['H4 is connected to Chain 1']);

    const faults = card(page, 'Faults on the emulator');
    await faults.getByLabel('Fault').selectOption('Silent');
    await faults.getByLabel('Duration').selectOption('Until cleared');
    await button(page, 'Stage').click();
    await faults.getByText('Staged: Silent').waitFor();
    await card(page, 'Alarms').waitFor();
    await eventually(() => chainText(page, 1)).toBe('1 Unknown wanted on H4');
    expect(await crosspoint(page, 'Chain 1 to H4: wanted').count()).toBe(1);
    expect(await crosspoint(page, 'confirmed').count()).toBe(0);
    expect(await litBeams(page)).toEqual([]);
    await eventually(() => textOf(userRow(page, 'ue1'))).toContain('Unknown');
    await eventually(() => textOf(card(page, 'Alarms'))).toContain((await client.state()).alarms[0]!.advice);
    const chart = page.getByRole('img', { name: 'Switching time and lost commands' });
    for (const bars of ['.down', '.lost-commands'])
      await eventually(async () => (await chart.locator(bars).boundingBox())?.height ?? 0).toBeGreaterThan(
        10,
      );

    await button(page, 'Clear faults').click();
    await eventually(() => litBeams(page)).toEqual(['H4 is connected to Chain 1']);
    await card(page, 'Alarms').waitFor({ state: 'detached' });
  });

  it('distinguishes a stuck chain, the wanted horn and a crosspoint that is set aside', async () => {
    const { url, client, emulated } = await startService(siteWith({ chains: 1, lapseMs: 1000 }));
    await client.report({ user: 'ue1', horn: 'H2', ttlMs: 0 });
    const page = await openLive(url);
    emulated.emulator('main')!.stage({ kind: 'stuck', chain: 1 });
    await client.hold('main', 1, { horn: 'H5' });

    await crosspoint(page, 'Chain 1 to H2: stuck').waitFor();
    await crosspoint(page, 'Chain 1 to H5: set aside').waitFor();
    await eventually(() => chainText(page, 1)).toBe('1 Stuck on H2 wanted on H5');
  });

  it('drops its state when the server stops, and reconnects to the next server with its site', async () => {
    const first = await startService();
    await first.client.report({ user: 'ue1', azimuthDeg: 0 });
    const page = await openLive(first.url);
    await userRow(page, 'ue1').waitFor();

    await first.stop();
    await eventually(() => statusOf(page)).toBe('Not connected');
    expect(await textOf(page.getByRole('main'))).not.toMatch(/ue1|confirmed by/);
    expect(await chainText(page, 1)).toContain('Unknown');
    expect(await button(page, 'Hold').isDisabled()).toBe(true);

    const port = Number(new URL(first.url).port);
    const next = await startService(siteWith({ chains: 3 }, { site: { name: 'harbour' } }), { port });
    await next.client.hold('main', 3, { horn: 'H7' });
    await eventually(() => litBeams(page)).toEqual(['H7 is connected to Chain 3']);
    expect(await page.title()).toBe('harbour · lensbeam');
  });

  it('shows nothing as current once states stop coming, though the socket stays open', async () => {
    const { url, client } = await startService();
    await client.hold('main', 1, { horn: 'H4' });
    let isPassing = true;
    const page = await openLive(
      url,
      {},
      interceptStates((frame, send) => isPassing && send(frame)),
    );
    await eventually(() => litBeams(page)).toHaveLength(1);

    isPassing = false;
    await page.getByText('Updates have stopped coming.').waitFor();
    expect(await litBeams(page)).toEqual([]);
    await button(page, 'All off').click();
    await page.getByText(/All off: confirmed at \d/).waitFor();
    await client.releaseAllOff();
    isPassing = true;
    await eventually(() => litBeams(page)).toHaveLength(1);
  });

  it('rejects states that keep arriving but are stale', async () => {
    const { url } = await startService();
    let firstFrame: string | undefined;
    const page = await openLive(
      url,
      {},
      interceptStates((frame, send) => send((firstFrame ??= frame))),
    );
    await eventually(() => textOf(page.getByRole('banner'))).toContain('arriving too late to be current');
  });

  it('escapes a user name that looks like markup, and can forget it', async () => {
    const name = '<img src=x onerror=alert(1)>';
    const { url, client } = await startService(siteWith({}, { site: { name } }));
    await client.report({ user: name, eastM: 0, northM: 60 });
    const page = await openLive(url);
    expect(await card(page, 'Users').getByRole('rowheader').innerText()).toBe(name);
    expect(await textOf(page.getByRole('heading', { level: 1 }))).toContain(name);
    expect(await page.locator('img[src=x]').count()).toBe(0);

    await button(page, `Forget ${name}`).click();
    await page.getByText('No users have been reported.').waitFor();
  });

  it('holds, takes out of service, sweeps and turns off, and releases each', async () => {
    const { url, client, station } = await startService();
    await client.report({ user: 'ue1', azimuthDeg: 0, ttlMs: 0 });
    const page = await openLive(url);
    const controls = card(page, 'Controls');
    const select = (name: string, label: string) =>
      controls.getByRole('combobox', { name }).selectOption({ label });
    const expectConnected = (...beams: string[]) => eventually(() => litBeams(page)).toEqual(beams);

    await select('Chain', 'Chain 2');
    await select('Horn', 'H7');
    await select('Release', 'After 10 min');
    await button(page, 'Hold').click();
    await expectConnected('H4 is connected to Chain 1', 'H7 is connected to Chain 2');
    await eventually(() => textOf(card(page, 'Orders in force'))).toContain(
      'Chain 2: hold on H7 10 min left',
    );
    await button(page, 'Release Chain 2').click();
    await expectConnected('H4 is connected to Chain 1');

    await controls.getByRole('radio', { name: 'Out of service' }).check();
    await select('Horn', 'H4');
    await button(page, 'Take out of service').click();
    await expectConnected();
    await controls.getByRole('radio', { name: 'Sweep' }).check();
    expect(await controls.getByLabel('H4 (out of service)').isChecked()).toBe(false);
    await controls.getByLabel('Dwell').fill('600000');
    await button(page, 'Start the sweep').click();
    await expectConnected('H1 is connected to Chain 1');
    expect(station.state().controls.sweep?.horns).toEqual(['H1', 'H2', 'H3', 'H5', 'H6', 'H7']);
    await button(page, 'Release H4').click();
    await button(page, 'Yes, do it').click();
    await controls.getByLabel('H4', { exact: true }).waitFor();

    await controls.getByLabel('H1').uncheck();
    await button(page, 'Start the sweep').click();
    await eventually(() => litBeams(page)).toContain('H2 is connected to Chain 1');
    expect(station.state().controls.sweep?.horns).toEqual(['H2', 'H3', 'H4', 'H5', 'H6', 'H7']);
    await button(page, 'Release the sweep').click();

    await button(page, 'All off').click();
    await expectConnected();
    await controls.getByText('Release All off first.').waitFor();
    await button(page, 'Release all off').click();
    await button(page, 'Yes, do it').click();
    await eventually(() => textOf(userRow(page, 'ue1'))).toContain('Served');
  });

  it('can be operated by keyboard alone', async () => {
    const { url } = await startService();
    const page = await openLive(url);
    const tabTo = async (name: RegExp) => {
      const focused = () =>
        page.evaluate(() => document.activeElement!.ariaLabel ?? document.activeElement!.textContent!);
      for (let presses = 0; presses < 30; presses++) {
        await page.keyboard.press('Tab');
        if (name.test(await focused())) return;
      }
      throw new Error(`Tab never reached ${name}`);
    };

    await tabTo(/^Add a pin$/);
    await page.keyboard.press('Enter');
    await eventually(() => litBeams(page)).toEqual(['H4 is connected to Chain 1']);
    await tabTo(/^pin-1/);
    for (let presses = 0; presses < 3; presses++) await page.keyboard.press('Shift+ArrowRight');
    await eventually(() => textOf(userRow(page, 'pin-1'))).toMatch(/Served 1 H5 .* 15° 70 m/);
    await page.keyboard.press('Delete');
    await eventually(() => litBeams(page)).toEqual([]);
    await tabTo(/^Hold$/);
    await page.keyboard.press('Enter');
    await eventually(() => litBeams(page)).toEqual(['H1 is connected to Chain 1']);
  });

  it('asks for a token, keeps it out of every URL, and hides the controls from a viewer', async () => {
    const { url } = await startService(undefined, { controlToken: 'secret-steer', viewToken: 'secret-look' });
    const addresses: string[] = [];
    const page = await open(url, {}, (page) =>
      page
        .on('request', (sent) => addresses.push(sent.url()))
        .on('websocket', (socket) => addresses.push(socket.url())),
    );
    const signIn = async (token: string) => {
      await page.getByLabel('Token').fill(token);
      await page.keyboard.press('Enter');
    };

    await signIn('secret-wrong');
    await page.getByText('That token was not accepted.').waitFor();
    await signIn('secret-look');
    await page.getByText('View only').waitFor();
    expect(await page.getByRole('button').allInnerTexts()).not.toContain('All off');
    expect(await page.locator('form, .can-place').count()).toBe(0);

    await button(page, 'Sign out').click();
    await signIn('secret-steer');
    await button(page, 'All off').waitFor();
    await page.reload();
    await button(page, 'Add a pin').click();
    await eventually(() => litBeams(page)).toHaveLength(1);
    expect(addresses.some((address) => address.startsWith('ws:'))).toBe(true);
    expect(
      addresses.filter(
        (address) => address.includes('secret') || new URL(address).host !== new URL(url).host,
      ),
    ).toEqual([]);
  });

  it('fits three panels and 200 users on a phone, and finds one of them', async () => {
    const panels = [0, 120, 240].map((bearingDeg) => ({ id: `sector-${bearingDeg}`, bearingDeg }));
    const { url, client } = await startService(siteWith({}, { panels }));
    await client.reportAll(
      Array.from({ length: 200 }, (_, index) => ({ user: `ue${index}`, azimuthDeg: index * 1.8, ttlMs: 0 })),
    );
    const page = await openLive(url, { viewport: { width: 360, height: 740 }, colorScheme: 'dark' });
    await eventually(() => page.locator('.users .mark').count()).toBe(200);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    expect(await card(page, 'Lens').getByRole('img').count()).toBe(3);

    await page.getByLabel('Find users').fill('ue187');
    await eventually(() => card(page, 'Users').getByRole('rowheader').allInnerTexts()).toEqual(['ue187']);
  });
});
