import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { ChipEmulator } from '../../../simulator/chip/chip-emulator.js';
import { readImage } from '../../../simulator/chip/intel-hex.js';
import { packageFile } from '../../../src/common/package-files.js';
import { VirtualClock } from '../../../src/common/virtual-clock.js';
import { defineSite } from '../../../src/formats/site/site-file.js';
import type { Site } from '../../../src/site/site.js';
import { boardLayoutOf } from '../../../src/site/board-layout.js';
import { writeSketch } from '../../../src/lab/firmware/sketch.js';
import { buildSketch } from '../../support/sketches.js';

/** A shipped site on a serial link, with these keys of its switch replaced. */
export function unoSite(name: 'uno-sp8t' | 'uno-relays', keys: object = {}) {
  const site = parse(readFileSync(packageFile(`config/sites/${name}.yaml`), 'utf8'));
  Object.assign(site.switches[0], { link: { type: 'serial', path: '/dev/uno' } }, keys);
  return defineSite(site);
}

export const SP8T = unoSite('uno-sp8t');
export const RELAYS = unoSite('uno-relays');
/** Chain 1's code spans two GPIO ports and has an enable line. Chain 2 parks on its first port. */
export const SPLIT = unoSite('uno-sp8t', {
  chains: 2,
  parkPort: [9, 1],
  board: { driverEnablePin: 3 },
  wiring: [
    {
      outputs: { pins: [6, 7, 5, 8], coding: 'binary', codes: [0, 1, 2, 3, 4, 5, 6, 8] },
      ports: [2, 3, 4, 5, 6, 7, 8, 9],
    },
    { outputs: { pins: [14, 15, 16], coding: 'binary', activeLow: true } },
  ],
});

export const layoutOf = (site: Site) => boardLayoutOf(site.switches[0]!);

export const build = (site: Site, options = {}) =>
  buildSketch((folder: string) => writeSketch(layoutOf(site), folder), options);

/** An image on a simulated Uno that is wired as the site says, in virtual time. */
export function startUno(site: Site, image: string = build(site).image, settings = {}) {
  const clock = new VirtualClock();
  const uno = new ChipEmulator(clock, readImage(image), layoutOf(site), settings);
  return { site, clock, uno, openLink: async () => uno.connect('rtu') };
}
