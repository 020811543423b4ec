import { emulatorFor } from '../../../simulator/emulated-site.js';
import { VirtualClock } from '../../../src/common/virtual-clock.js';
import type { Fault } from '../../../src/contract/faults.js';
import { plainSite } from '../../support/plain-switches.js';
import { runVirtually } from './virtual-run.js';

export const DEAD_PORTS: Fault[] = [
  { kind: 'dead_port', chain: 1, port: 2 },
  { kind: 'dead_port', chain: 2, port: 4 },
];

export async function runWithFaults(keys: object, faults = DEAD_PORTS, step: object = { do: 'sweep' }) {
  const clock = new VirtualClock();
  const site = plainSite({ link: { type: 'tcp', port: 5020 }, ...keys });
  const emulator = emulatorFor(site.switches[0]!, clock);
  for (const fault of faults) emulator.stage(fault);
  const framing = site.switches[0]!.link.type === 'tcp' ? 'mbap' : 'rtu';
  const report = await runVirtually([step], { site, clock, openLink: async () => emulator.connect(framing) });
  return { report, check: report.checks.find(({ verdict }) => verdict === 'failed')! };
}
