import { AntennaRange } from '../../../simulator/antenna-range.js';
import { LensbeamError } from '../../common/errors.js';
import type { Site } from '../../site/site.js';
import type { Bench } from '../bench/bench.js';
import { type Meter, meterOf } from './meter.js';
import { type Positioner, positionerOf } from './positioner.js';
import type { ScanPlan } from './scan-plan.js';

export interface Instruments {
  readonly positioner: Positioner;
  readonly meter: Meter;
}

/** The site's antenna as its file describes it, behind the bench's emulated switch. */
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

export function instrumentsOf({ frontDeg, stepDeg }: ScanPlan, bench: Bench): Instruments {
  const { positioner, meter } = bench.site.bench;
  if (!positioner || !meter) return simulatedInstruments(bench.site, frontDeg, bench);
  return { positioner: positionerOf(positioner, stepDeg, bench), meter: meterOf(meter, bench) };
}
