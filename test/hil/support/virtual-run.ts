import type { Framing } from '../../../firmware-protocol/frames.js';
import type { ByteStream } from '../../../src/common/byte-stream.js';
import { VirtualClock } from '../../../src/common/virtual-clock.js';
import { defineSite, loadSite } from '../../../src/formats/site/site-file.js';
import { loadPlan } from '../../../src/hil/plan/plan-file.js';
import type { HilReport } from '../../../src/hil/results.js';
import { Run, type RunOptions } from '../../../src/hil/run-plan.js';
import { scratchFile } from '../../support/scratch.js';

export const planOf = (plan?: string | object[]) =>
  loadPlan(Array.isArray(plan) ? scratchFile('plan.json', { steps: plan }) : plan);

/** Runs a shipped plan, or these steps, in virtual time: by default on the built-in emulator. */
export function runVirtually(plan?: string | object[], options: Partial<RunOptions> = {}) {
  const clock = (options.clock as VirtualClock | undefined) ?? new VirtualClock();
  const run = new Run({ site: options.site ?? loadSite(), mayMove: async () => true, ...options, clock });
  return clock.run(run.execute(planOf(plan)));
}

/** Options for a run on a board in memory, as if its link had been given with no site file. */
export function onLink(
  board: { connect(framing: Framing): ByteStream },
  clock: VirtualClock,
  framing: Framing,
) {
  const link = { type: framing === 'rtu' ? 'rtu-over-tcp' : 'tcp' } as const;
  const site = defineSite({ switches: [{ id: 'main', link }], panels: [{ id: 'north' }] });
  return { site, clock, isLinkOnly: true, openLink: async () => board.connect(framing) };
}

export const failuresOf = ({ checks }: HilReport) =>
  checks.filter(({ verdict }) => verdict === 'failed').map(({ id, detail }) => `${id}: ${detail}`);

export const checkOf = ({ checks }: HilReport, id: string) => checks.find((check) => check.id === id)!;
