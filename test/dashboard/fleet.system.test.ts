import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { openFleetService } from '../../src/server/fleet/fleet-service.js';
import { createLog } from '../../src/server/shell/log.js';
import { listenTo, startBroker } from '../support/broker.js';
import { card, eventually, litBeams, statusOf, textOf, useBrowser } from '../support/browser.js';
import { run, startLensbeam } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { PATIENT, startService } from '../support/service.js';
import { lacks } from '../support/tools.js';
import { button, overflowsOf } from './page.js';

describe.skipIf(lacks('chromium', 'mosquitto'))('the fleet page', () => {
  const open = useBrowser();

  it('places the masts that join, and shows nothing as current of one that is silent', async () => {
    const { url } = await startBroker();
    const fleet = await openFleetService({ url }, { host: '127.0.0.1', port: 0, log: createLog('silent') });
    onTestFinished(() => fleet.close());
    const page = await open(fleet.url);
    await page.getByText('No mast has reported yet.').waitFor();

    const startMast = async (id: string, latitude: number, longitude: number, user: string, horn: string) => {
      const mast = await startService({
        site: { id, latitude, longitude },
        mqtt: { url },
        switches: [{ id: 'main', ...PATIENT }],
        panels: [{ id: 'north' }],
      });
      await mast.client.report({ user, horn, ttlMs: 0 });
      return mast;
    };
    // On either side of the date line, where the eastern mast has the lower longitude.
    await startMast('south-west', -16.8, 179.998, '<img src=x onerror=alert(1)>', 'H2');
    const northEast = await startMast('north-east', -16.797, -179.998, 'ferry', 'H6');
    await eventually(() => litBeams(page)).toEqual([
      'H6 is connected to Chain 1',
      'H2 is connected to Chain 1',
    ]);
    await eventually(() => textOf(card(page, 'south-west'))).toContain('H2 <img src=x onerror=alert(1)>');
    const positionOf = async (id: string) =>
      (await card(page, 'Map').locator('svg').getByText(id).boundingBox())!;
    const [upperRight, lowerLeft] = [await positionOf('north-east'), await positionOf('south-west')];
    expect((upperRight.x - lowerLeft.x) / (lowerLeft.y - upperRight.y)).toBeCloseTo(426 / 334, 1);
    expect(await page.getByRole('button').allInnerTexts()).toEqual(['−', '+', 'Fit']);

    await northEast.stop();
    await eventually(() => textOf(card(page, 'north-east'))).toMatch(
      /Silent The state of this mast is unknown/,
    );
    await eventually(() => litBeams(page)).toEqual(['H2 is connected to Chain 1']);
    expect(await textOf(page.getByRole('main'))).not.toContain('ferry');

    await fleet.close();
    await eventually(() => statusOf(page)).toBe('Not connected');
    expect(await litBeams(page)).toEqual([]);
    expect(await textOf(card(page, 'south-west'))).toContain('Unknown The state of this mast is unknown');
  });

  it('shows orders and every user, on a broker with passwords and the shipped access list', async () => {
    const passwords = join(scratchFolder(), 'passwords');
    for (const [index, name] of ['harbour', 'market', 'positions', 'fleet'].entries())
      await run('mosquitto_passwd', [...(index ? [] : ['-c']), '-b', passwords, name, `${name}-word`]);
    const { url } = await startBroker([
      `password_file ${passwords}`,
      `acl_file ${packageFile('config/deploy/mosquitto.acl')}`,
    ]);
    const env = { LENSBEAM_MQTT_USERNAME: 'fleet', LENSBEAM_MQTT_PASSWORD: 'fleet-word' };
    const fleet = startLensbeam(['fleet', '--port', '0', '--mqtt', url], { env });
    onTestFinished(() => void vi.unstubAllEnvs());
    const startMast = (id: string, longitude: number, password = `${id}-word`) => {
      vi.stubEnv('LENSBEAM_MQTT_USERNAME', id).stubEnv('LENSBEAM_MQTT_PASSWORD', password);
      return startService({
        site: { id, latitude: 45, longitude },
        mqtt: { url },
        switches: [{ id: 'main', ...PATIENT }],
        panels: [{ id: 'north' }],
      });
    };
    const harbour = await startMast('harbour', 13);
    const market = await startMast('market', 13.02);
    const stranger = await startMast('stranger', 13.01);
    await harbour.client.reportAll([
      { user: 'bearing', azimuthDeg: -30, ttlMs: 0 },
      { user: 'cabled', horn: 'H2', ttlMs: 0 },
    ]);
    await market.client.hold('main', 1, { horn: 'H2' });
    await market.client.turnAllOff();
    const page = await open((await fleet.printed(/listening on (http:[^"\s]+)/))[1]!, {
      viewport: { width: 320, height: 640 },
    });

    await eventually(() => textOf(card(page, 'market'))).toMatch(
      /All off: confirmed .* Keep every chain off .* hold on H2 Overridden by All off/,
    );
    expect(await textOf(card(page, 'market'))).not.toContain('Online');
    await eventually(() => page.title()).toBe('All off at 1 mast · fleet · lensbeam');
    await eventually(() => stranger.station.state().alarms[0]?.detail).toMatch(/not authorized/i);
    expect(await card(page, 'stranger').count()).toBe(0);

    // 1.1 km north of the harbour, and far outside the masts.
    const positions = await listenTo(url, { username: 'positions', password: 'positions-word' });
    await eventually(() => card(page, 'harbour').count()).toBe(1);
    await positions.send('lensbeam/reports', { user: 'ferry', latitude: 45.01, longitude: 13, ttlMs: 0 });
    const map = card(page, 'Map');
    await map.getByLabel('ferry at harbour').waitFor();
    expect(await map.getByLabel('bearing at harbour').locator('.sightline').count()).toBe(1);
    expect(await textOf(map)).toMatch(
      /market \(All off\).* Served .* Not shown: 1 user with no direction\.$/,
    );
    expect(await overflowsOf(page)).toEqual([]);

    await map.getByLabel('Show').selectOption('harbour');
    await button(page, 'Zoom in').click();
    await eventually(() => textOf(map)).toMatch(/Not shown: 1 mast out of view, .* users? out of view/);
    expect(await map.getByLabel('ferry at harbour').count()).toBe(0);
  });
});
