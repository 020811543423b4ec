import { emulatorFor } from '../../../simulator/emulated-site.js';
import { VirtualClock } from '../../../src/common/virtual-clock.js';
import { createMatrices } from '../../../src/matrix/create-matrices.js';
import type { SwitchEvent } from '../../../src/matrix/switch-matrix.js';
import { plainSite } from '../../support/plain-switches.js';

export const LINKS = {
  tcp: { type: 'tcp', port: 5020 },
  serial: { type: 'serial', path: '/dev/emulated' },
};

/** The real reconciler, link and driver on an emulator, in virtual time. Nothing leaves the process. */
export function setAndReadBench(
  keys: object,
  { link = 'serial' as keyof typeof LINKS, seed = 1, settleMs = 20, baud = 115_200, unit = 1 } = {},
) {
  const clock = new VirtualClock();
  const entry = plainSite({ ...keys, link: { ...LINKS[link], unit, ...(link === 'serial' && { baud }) } })
    .switches[0]!;
  const emulator = emulatorFor(entry, clock, {
    seed,
    settleMs,
    baud: link === 'serial' ? baud : undefined,
  });
  const sent: { timeMs: number; bytes: Buffer }[] = [];
  const events: SwitchEvent[] = [];
  const openLink = async () => {
    const stream = emulator.connect(link === 'serial' ? 'rtu' : 'mbap');
    return {
      listen: stream.listen.bind(stream),
      close: stream.close.bind(stream),
      write: (bytes: Buffer) => {
        sent.push({ timeMs: clock.monotonicMs(), bytes });
        stream.write(bytes);
      },
    };
  };
  const matrix = createMatrices([entry], { clock, openLink }).get('main')!;
  const listeners: ((event: SwitchEvent) => void)[] = [(event) => events.push(event)];
  matrix.start((update) => update.forEach((event) => listeners.forEach((listener) => listener(event))));
  const confirmed = () => [1, 2].map((chain) => matrix.confirmation(chain)?.port);
  const isWrite = (bytes: Buffer) =>
    entry.driver === 'scpi' ? !bytes.includes('?') : bytes[link === 'serial' ? 1 : 7]! > 4;
  return {
    ...{ clock, entry, emulator, matrix, sent, events, listeners, confirmed },
    alarmEvents: () => events.flatMap((event) => (event.kind === 'alarm' ? [event] : [])),
    writes: () => sent.filter(({ bytes }) => isWrite(bytes)),
    /** Asks for the ports, and gives those that are confirmed `waitMs` later. */
    async route(ports: number[], waitMs = 600) {
      matrix.setPlan(ports);
      await clock.advance(waitMs);
      return confirmed();
    },
  };
}
