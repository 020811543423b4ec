import type { Beam, BeamPattern } from '../../src/antenna/beam.js';
import {
  azimuthOfDeg,
  type Direction,
  directionOf,
  elevationOfDeg,
  PanelFrame,
} from '../../src/antenna/direction.js';
import { turnDeg } from '../../src/common/angles.js';
import { clamp, sum } from '../../src/common/numbers.js';
import { dot } from '../../src/common/vector.js';
import type { Site } from '../../src/site/site.js';
import { frequencyOfGhz } from './frequency.js';
import type { InstallationFault } from './scenario-schema.js';

/** The pattern and the loss that a horn's port really has, with any installation faults. */
export interface Radiator {
  readonly pattern: BeamPattern;
  readonly lossDb: number;
  readonly frequencyGhz: number;
}

const DEAD_LOSS_DB = 100;

const remapped = (pattern: BeamPattern, map: (direction: Direction) => Direction): BeamPattern => ({
  mainLobeDbi: (direction) => pattern.mainLobeDbi(map(direction)),
  gainDbi: (direction) => pattern.gainDbi(map(direction)),
});

/** The beam with its pattern stretched in azimuth, and its gain unchanged. */
function widened(beam: Beam, fault: InstallationFault): Beam {
  if (fault.kind !== 'width' || fault.panel !== beam.panel) return beam;
  const unstretch = ({ azimuthDeg, elevationDeg }: Direction): Direction =>
    directionOf(
      beam.azimuthDeg + clamp(turnDeg(beam.azimuthDeg, azimuthDeg) / fault.factor, -180, 180),
      elevationDeg,
    );
  return { ...beam, pattern: remapped(beam.pattern, unstretch) };
}

function rotatedPattern(
  { pattern, panel }: Beam,
  site: Site,
  faults: readonly InstallationFault[],
): BeamPattern {
  const errorDeg = (kind: 'bearing' | 'downtilt'): number =>
    sum(faults.map((fault) => (fault.kind === kind && fault.panel === panel ? fault.errorDeg : 0)));
  const stated = site.panels.find(({ id }) => id === panel);
  if (!stated || (errorDeg('bearing') === 0 && errorDeg('downtilt') === 0)) return pattern;
  const statedFrame = new PanelFrame(stated.bearingDeg, stated.downtiltDeg);
  const real = new PanelFrame(
    stated.bearingDeg + errorDeg('bearing'),
    stated.downtiltDeg + errorDeg('downtilt'),
  );
  const rotateBack = ({ vector }: Direction): Direction => {
    const rotated = statedFrame.toWorld(
      dot(vector, real.right),
      dot(vector, real.up),
      dot(vector, real.forward),
    );
    return directionOf(azimuthOfDeg(rotated), elevationOfDeg(rotated));
  };
  return remapped(pattern, rotateBack);
}

/** The horn at the far end of a beam's cable, once the fault has crossed the cables. */
function cabledTo(beam: Beam, fault: InstallationFault, { beams }: Site): Beam {
  let crossed: Beam[] = [];
  if (fault.kind === 'swapped') crossed = beams.filter(({ horn }) => fault.horns.includes(horn));
  if (fault.kind === 'mirrored') crossed = beams.filter(({ panel }) => panel === fault.panel);
  return crossed.toReversed()[crossed.indexOf(beam)] ?? beam;
}

function addedLossDb({ horn }: Beam, fault: InstallationFault): number {
  if (!('horn' in fault) || fault.horn !== horn) return 0;
  return fault.kind === 'weak' ? fault.lossDb : DEAD_LOSS_DB;
}

/** The antenna as it is really installed: one radiator for each of the site's beams, in the same order. */
export function install(site: Site, faults: readonly InstallationFault[]): Radiator[] {
  return site.beams.map((beam) => {
    const fed = faults.reduce((reached, fault) => cabledTo(reached, fault, site), beam);
    return {
      pattern: rotatedPattern(faults.reduce(widened, fed), site, faults),
      lossDb: beam.lossDb + sum(faults.map((fault) => addedLossDb(beam, fault))),
      frequencyGhz: frequencyOfGhz(beam),
    };
  });
}
