import type { Beam } from '../../antenna/beam.js';
import { roundAzimuthDeg, turnDeg } from '../../common/angles.js';
import { round } from '../../common/numbers.js';
import type { Panel } from '../../site/panel-beams.js';
import type { Health } from './health.js';

/** A fault of the installation, as `findings` in the JSON output lists it. */
export interface Finding {
  readonly kind: 'swapped' | 'mirrored' | 'weak' | 'dead' | 'turned';
  readonly horns: readonly string[];
  /** For `weak`: how far the horn is below the others, in addition to its `lossDb` in the site file. */
  readonly lossDb?: number;
  readonly detail: string;
}

/** A panel's fitted angles, or null if the walk doesn't determine them. Uncertainties are one standard deviation. */
export interface FittedAngles {
  readonly bearingDeg: number | null;
  readonly bearingUncertaintyDeg: number | null;
  readonly downtiltDeg: number | null;
  readonly downtiltUncertaintyDeg: number | null;
}

/** A smaller error is not reported, because a panel can't be aligned more exactly than this. */
const ALIGNMENT_TOLERANCE_DEG = 1;
const CONFIDENCE_SIGMAS = 3;

const isMisaligned = (errorDeg: number, sigmaDeg: number | null): boolean =>
  Math.abs(errorDeg) > ALIGNMENT_TOLERANCE_DEG + CONFIDENCE_SIGMAS * (sigmaDeg ?? 0);

export function turnedFindings(panel: Panel, beams: readonly Beam[], fitted: FittedAngles): Finding[] {
  const [bearingDeg, downtiltDeg] = [
    fitted.bearingDeg ?? panel.bearingDeg,
    fitted.downtiltDeg ?? panel.downtiltDeg,
  ];
  const [rightDeg, downDeg] = [turnDeg(panel.bearingDeg, bearingDeg), downtiltDeg - panel.downtiltDeg];
  const errors = [
    isMisaligned(rightDeg, fitted.bearingUncertaintyDeg) && {
      deviation: `${round(Math.abs(rightDeg), 1)}° ${rightDeg > 0 ? 'clockwise' : 'anticlockwise'} of its bearing`,
      key: `bearingDeg: ${roundAzimuthDeg(bearingDeg, 1)}`,
    },
    isMisaligned(downDeg, fitted.downtiltUncertaintyDeg) && {
      deviation: `${round(Math.abs(downDeg), 1)}° ${downDeg > 0 ? 'below' : 'above'} its downtilt`,
      key: `downtiltDeg: ${round(downtiltDeg, 1)}`,
    },
  ].filter((error) => error !== false);
  if (errors.length === 0) return [];
  const [deviations, keys] = [errors.map(({ deviation }) => deviation), errors.map(({ key }) => key)];
  const detail = `Panel ${panel.id} points ${deviations.join(' and ')}. Turn it back, or give it ${keys.join(' and ')} in the site file.`;
  return [{ kind: 'turned', horns: beams.map(({ horn }) => horn), detail }];
}

export function mirroredFinding(panel: string, beams: readonly Beam[]): Finding {
  return {
    kind: 'mirrored',
    horns: beams.map(({ horn }) => horn),
    detail: `Panel ${panel} is wired in reverse: each horn makes the beam of its mirror image across the axis. Reverse the order of its cables, or use the site file that --out writes.`,
  };
}

export function swappedFinding(group: readonly Beam[], wiring: ReadonlyMap<Beam, Beam>): Finding {
  const moves = group.map(
    (configured) =>
      `${configured.horn} (port ${configured.port}) makes the beam of ${wiring.get(configured)?.horn}`,
  );
  const cables = group.map(
    (configured) => `from ${configured.horn}'s port to ${wiring.get(configured)?.horn}'s`,
  );
  const detail = `${moves.join(', and ')}. Move the cables ${cables.join(' and ')}, or use the site file that --out writes.`;
  return { kind: 'swapped', horns: group.map(({ horn }) => horn), detail };
}

export function healthFindings(horn: string, health: Health): Finding[] {
  if (health.state === 'weak') {
    const lossDb = round(health.lossDb, 1);
    return [
      {
        kind: 'weak',
        horns: [horn],
        lossDb,
        detail: `${horn} is ${lossDb} dB weaker than the rest of its panel. Check its cable and connectors, or add ${lossDb} to its lossDb.`,
      },
    ];
  }
  if (health.state !== 'dead') return [];
  const symptom =
    health.lossDb === undefined ? 'was not received' : `is ${Math.round(health.lossDb)} dB too weak`;
  return [
    {
      kind: 'dead',
      horns: [horn],
      detail: `${horn} ${symptom} where its beam should be. Check its cable and its port.`,
    },
  ];
}
