import type { Beam } from '../../antenna/beam.js';
import { LensbeamError } from '../../common/errors.js';
import { range, round } from '../../common/numbers.js';
import type { Site } from '../../site/site.js';
import { isolateSwitch } from '../bench/switch-under-test.js';

export interface ScanRequest {
  readonly fromDeg: number;
  readonly toDeg: number;
  readonly stepDeg: number;
  readonly switch?: string | undefined;
  readonly chain: number;
}

/** The horns and angles that a scan measures. */
export interface ScanPlan {
  readonly switchId: string;
  readonly chain: number;
  readonly beams: readonly Beam[];
  /** The turntable's angles, in the order in which they are visited. */
  readonly anglesDeg: readonly number[];
  readonly stepDeg: number;
  /** The bearing that faces the source at 0°. It is the bearing of the first panel that is scanned. */
  readonly frontDeg: number;
  readonly isSimulated: boolean;
}

const [MIN_ANGLES, MAX_ANGLES] = [5, 7201];

const refusal = (message: string): LensbeamError => new LensbeamError('bad_request', message);

export function planScan(site: Site, request: ScanRequest): ScanPlan {
  const { fromDeg, toDeg, stepDeg, chain } = request;
  const { positioner, meter } = site.bench;
  if (!positioner !== !meter)
    throw refusal(
      `bench.${meter ? 'positioner' : 'meter'} is missing. A scan needs a positioner and a meter.`,
    );
  const only = isolateSwitch(site, request.switch);
  const beams = only.site.beams.filter(({ chains }) => chains.includes(chain));
  const front = site.panels.find(({ id }) => id === beams[0]?.panel);
  if (!front) throw refusal(`Chain ${chain} of switch ${only.entry.id} reaches no horn.`);
  const spanDeg = Math.abs(toDeg - fromDeg);
  if (spanDeg > 360) throw refusal('A scan covers at most 360°.');
  const count = Math.floor(round(spanDeg / stepDeg, 6)) + 1;
  if (count < MIN_ANGLES || count > MAX_ANGLES) {
    throw refusal(
      `A scan takes ${MIN_ANGLES} to ${MAX_ANGLES} angles, and ${fromDeg}° to ${toDeg}° in steps of ${stepDeg}° has ${count}.`,
    );
  }
  const signedStepDeg = Math.sign(toDeg - fromDeg) * stepDeg;
  return {
    switchId: only.entry.id,
    chain,
    beams,
    anglesDeg: range(0, count - 1).map((step) => round(fromDeg + step * signedStepDeg, 4)),
    stepDeg,
    frontDeg: front.bearingDeg,
    isSimulated: !meter,
  };
}
