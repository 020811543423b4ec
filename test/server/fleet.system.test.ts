import { describe, expect, it, onTestFinished } from 'vitest';
import { Fleet } from '../../src/server/fleet/fleet.js';
import { createLog } from '../../src/server/shell/log.js';
import { listenTo, startBroker } from '../support/broker.js';
import { freePort, runLensbeam, until } from '../support/processes.js';
import { lacks } from '../support/tools.js';
import { fleetOfOne } from './fleet-of-one.js';

describe.skipIf(lacks('mosquitto'))('a fleet that starts late', () => {
  it("gets every site, though they overflow the broker's queue", async () => {
    const { site, state } = await fleetOfOne();
    const { url } = await startBroker(['allow_anonymous true', 'max_queued_messages 10']);
    const { client, send } = await listenTo(url);
    await client.unsubscribeAsync('lensbeam/#');
    const ids = Array.from({ length: 50 }, (_, index) => `mast${index}`);
    const bulky = { ...site, padding: 'x'.repeat(200_000) };
    for (const id of ids) await send(`lensbeam/${id}/site`, bulky, { retain: true, qos: 1 });
    const fleet = new Fleet({ url }, createLog('silent'));
    onTestFinished(() => fleet.onModuleDestroy());
    await fleet.onApplicationBootstrap();
    await until(async () => {
      for (const id of ids) await send(`lensbeam/${id}/state`, state);
      return fleet.masts.sites().sites.length === ids.length;
    });
    expect(fleet.state()).toMatchObject({ sitesRevision: ids.length, malformedMessageCount: 0 });
  });
});

it('`lensbeam fleet` exits with 2 if it has a password and no user name', async () => {
  const url = `mqtts://127.0.0.1:${await freePort()}`;
  const env = { LENSBEAM_MQTT_PASSWORD: 'secret' };
  expect(await runLensbeam(['fleet', '--port', '0', '--mqtt', url], { env })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('needs LENSBEAM_MQTT_USERNAME'),
  });
});
