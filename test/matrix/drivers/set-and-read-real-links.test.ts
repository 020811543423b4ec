import { describe, expect, it, onTestFinished } from 'vitest';
import { serveTcp } from '../../../simulator/hosting/endpoints.js';
import { packageFile } from '../../../src/common/package-files.js';
import { loadSite } from '../../../src/formats/site/site-file.js';
import { startVirtualRig } from '../../../src/composition-root/rig.js';
import { PLAIN_KINDS } from '../../support/plain-switches.js';
import { steerThrough } from './real-link-controller.js';

describe.each(PLAIN_KINDS)('%s', (kind) => {
  it('is steered over a socket', () =>
    steerThrough(kind, async (emulator) => {
      const endpoint = await serveTcp(emulator);
      onTestFinished(() => endpoint.close());
      return { type: 'tcp', port: endpoint.port };
    }));
});

it.each(['relay-module', 'binary-sp8t', 'mini-circuits', 'keysight'])(
  'the example site %s serves every horn',
  async (name) => {
    const site = loadSite(packageFile(`config/sites/${name}.yaml`));
    const { station, clock, emulated } = startVirtualRig(site);
    for (const { horn, port } of site.beams) {
      const answer: any = await clock.run(station.report({ user: 'ue1', horn }));
      expect(answer).toMatchObject({ state: 'served', horn, port });
      expect(emulated.emulator('main')!.contacts.portOf(answer.chain)).toBe(port);
    }
  },
);
