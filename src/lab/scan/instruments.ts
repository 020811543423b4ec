import { AntennaRange } from '../../../simulator/antenna-range.js';
import { LensbeamError } from '../../common/errors.js';
import type { Site } from '../../site/site.js';
import type { Bench } from '../bench/bench.js';
import { createMeter, type Meter } from './meter.js';
import { createPositioner, type Positioner } from './positioner.js';
import type { ScanPlan } from './scan-plan.js';

export interface Instruments {
  readonly positioner: Positioner;
  readonly meter: Meter;
}

/** Simulates the antenna that the site file describes, connected to the bench's emulated switch. */
export function simulatedInstruments(
  site: Pick<Site, 'panels' | 'beams'>,
  frontDeg: number,
  bench: Bench,
): Instruments {
  const range = new AntennaRange(site, frontDeg);
  const { emulator } = bench.equipment;
  if (!emulator) throw new LensbeamError('not_emulated', 'A simulated range needs an emulated switch.');
  const unconnected = { open: () => Promise.resolve(), close: () => Promise.resolve() };
  return {
    positioner: { ...unconnected, turnTo: (angleDeg) => Promise.resolve((range.tableDeg = angleDeg)) },
    meter: { ...unconnected, read: async ({ chain }) => range.levelDb(await emulator.state(), chain) },
  };
}

export function createInstruments({ frontDeg, stepDeg }: ScanPlan, bench: Bench): Instruments {
  const { positioner, meter } = bench.site.bench;
  if (!positioner || !meter) return simulatedInstruments(bench.site, frontDeg, bench);
  return { positioner: createPositioner(positioner, stepDeg, bench), meter: createMeter(meter, bench) };
}
