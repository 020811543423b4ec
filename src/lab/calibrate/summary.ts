import { turnDeg, wrapAzimuthDeg } from '../../common/angles.js';
import { itemAt } from '../../common/lists.js';
import { round } from '../../common/numbers.js';
import type { Site } from '../../site/site.js';
import type { CalibrationResult } from './calibrate.js';

export const POSE_HEADING = ['Panel', 'Angle', 'Site file', 'Walk (± 1σ)', 'Difference'];

function cells(statedDeg: number, foundDeg: number | null, uncertaintyDeg: number | null): string[] {
  if (foundDeg === null) return [`${statedDeg}°`, 'not determined', ''];
  const differenceDeg = round(turnDeg(statedDeg, foundDeg), 2);
  return [
    `${statedDeg}°`,
    `${foundDeg}° ± ${uncertaintyDeg}°`,
    `${differenceDeg > 0 ? '+' : ''}${differenceDeg}°`,
  ];
}

export function poseRows(site: Site, { panels }: CalibrationResult): string[][] {
  return panels.flatMap((found, index) => {
    const { bearingDeg, downtiltDeg } = itemAt(site.panels, index);
    return [
      [
        found.id,
        'bearing',
        ...cells(wrapAzimuthDeg(bearingDeg), found.bearingDeg, found.bearingUncertaintyDeg),
      ],
      [found.id, 'downtilt', ...cells(downtiltDeg, found.downtiltDeg, found.downtiltUncertaintyDeg)],
    ];
  });
}

/** The text counts the horns that were checked, so that "no fault" isn't taken to cover the others. */
export function noFaultText(site: Site, { panels }: CalibrationResult): string {
  const checkedCount = site.beams.length - panels.flatMap(({ uncheckedHorns }) => uncheckedHorns).length;
  if (checkedCount === 0) return 'No horn could be checked.';
  return `No fault found. Horns checked: ${checkedCount} of ${site.beams.length}.`;
}

export const adviceAndNotes = ({ panels, notes }: CalibrationResult): string[] => [
  ...panels.flatMap(({ advice }) => advice),
  ...notes,
];
