import { describe, expect, it } from 'vitest';
import { defineSite } from '../../src/formats/site/site-file.js';
import { freePort } from '../support/processes.js';
import { scratchFile } from '../support/scratch.js';
import { siteOn, startMast } from './mqtt-mast.js';

describe("a broker's settings", () => {
  it.each([
    [{ url: '127.0.0.1:1883' }, 'must be an address such as'],
    [{ url: 'mqtt://me:secret@127.0.0.1' }, 'LENSBEAM_MQTT_PASSWORD'],
    [{ url: 'mqtt://127.0.0.1', caFile: 'ca.pem' }, 'mqtts://'],
  ])('are refused in a site file: %j', (mqtt, advice) => {
    expect(() => defineSite(siteOn(mqtt))).toThrow(advice);
    expect(() => defineSite(siteOn(mqtt))).not.toThrow('secret');
  });

  it('are refused at the start if they could never work', async () => {
    const url = `mqtts://127.0.0.1:${await freePort()}`;
    await expect(startMast({ url, caFile: scratchFile('ca.pem', 'text') })).rejects.toThrow(
      'no PEM certificate',
    );
  });
});
