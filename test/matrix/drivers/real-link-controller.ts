import { expect, onTestFinished } from 'vitest';
import { emulatorFor } from '../../../simulator/emulated-site.js';
import { systemClock } from '../../../src/common/clock.js';
import { openHardwareLink } from '../../../src/matrix/link/hardware-link.js';
import { assembleRig, stopRig } from '../../../src/composition-root/rig.js';
import { PLAIN_SWITCHES, type PlainKind, plainSite } from '../../support/plain-switches.js';

/** Starts a controller with long timeouts, so that a busy machine loses no frame. */
export function startController(keys: object, link: object) {
  const patient = { confirmTimeoutMs: 20_000, lapseMs: 60_000, link: { ...link, timeoutMs: 10_000 } };
  const rig = assembleRig(plainSite({ ...keys, ...patient }), systemClock, { openLink: openHardwareLink });
  rig.station.start();
  onTestFinished(async () => void (await stopRig(rig)));
  return {
    rig,
    point: (horn: string, chain: number) => rig.station.report({ user: `u${chain}`, horn, chain }),
  };
}

/** Steers an emulator through the link that `serve` opens to it, and checks its contacts. */
export async function steerThrough(
  kind: PlainKind,
  serve: (emulator: ReturnType<typeof emulatorFor>) => Promise<object>,
) {
  const emulator = emulatorFor(plainSite(PLAIN_SWITCHES[kind]).switches[0]!, systemClock);
  const { point, rig } = startController(PLAIN_SWITCHES[kind], await serve(emulator));
  expect(await point('H1', 1)).toMatchObject({ state: 'served', port: 1 });
  expect(await point('H4', 2)).toMatchObject({ state: 'served', port: 4 });
  expect(await point('H5', 1)).toMatchObject({ state: 'served', port: 5 });
  expect(emulator.contacts.ports()).toEqual([5, 4]);
  expect(await stopRig(rig)).toEqual([]);
  expect(emulator.contacts.ports()).toEqual([0, 0]);
}
