import type { Radiation } from '../../antenna/measured-antenna.js';
import { heatMap } from '../../charts/report/heat-map.js';
import type { Html } from '../../charts/report/html.js';
import { facts, list, page, section, table } from '../../charts/report/page.js';
import { plot, type Point } from '../../charts/report/plot.js';
import { turnDeg } from '../../common/angles.js';
import { clamp, range } from '../../common/numbers.js';
import { beamFacts, type PatternSummary, readingFacts } from './summary.js';

const PLOT_RANGE_DB = 50;
const AZIMUTH = { label: 'Azimuth, to the right', unit: '°' };
const ELEVATION = { label: 'Elevation', unit: '°' };

function levelAxis(
  { peak }: Radiation,
  { quantity }: PatternSummary,
): { label: string; unit: string; min: number } {
  const isRelative = quantity === 'relative';
  return {
    label: isRelative ? 'Level' : 'Gain',
    unit: isRelative ? 'dB' : 'dBi',
    min: peak.gainDb - PLOT_RANGE_DB,
  };
}

function cutPlots(radiation: Radiation, summary: PatternSummary): Html[] {
  const { peak } = radiation;
  const y = levelAxis(radiation, summary);
  const cut = (
    title: string,
    x: typeof AZIMUTH,
    limitDeg: number,
    gainDb: (angleDeg: number) => number,
  ): Html => {
    const points = range(-4 * limitDeg, 4 * limitDeg)
      .map((step): Point => [step / 4, Math.max(y.min, gainDb(step / 4))])
      .filter(([, levelDb]) => !Number.isNaN(levelDb));
    const halfPower = [...points.slice(0, 1), ...points.slice(-1)].map(([angleDeg]): Point => [
      angleDeg,
      peak.gainDb - 3,
    ]);
    return plot({
      title,
      x,
      y,
      series: [
        { name: 'Pattern', points },
        { name: 'Half power', style: 'muted', points: halfPower },
      ],
    });
  };
  return [
    cut('Horizontal cut through the peak', AZIMUTH, 180, (angleDeg) =>
      radiation.gainDb(angleDeg, peak.elevationDeg),
    ),
    cut('Vertical cut through the peak', ELEVATION, 90, (angleDeg) =>
      radiation.gainDb(peak.azimuthDeg, angleDeg),
    ),
  ];
}

function patternMap(radiation: Radiation, summary: PatternSummary): Html {
  const { peak } = radiation;
  const stepDeg = clamp(Math.min(summary.beamwidthDeg, summary.verticalBeamwidthDeg) / 8, 0.25, 3);
  const xs = range(-60, 60).map((step) => peak.azimuthDeg + step * stepDeg);
  const ys = range(-30, 30)
    .map((step) => peak.elevationDeg + step * stepDeg)
    .filter((elevationDeg) => Math.abs(elevationDeg) <= 90);
  return heatMap({
    title: 'Around the peak, seen from behind the antenna',
    x: AZIMUTH,
    y: ELEVATION,
    equalAspect: true,
    wide: true,
    xs,
    ys,
    values: ys.map((elevationDeg) =>
      xs.map((azimuthDeg) => radiation.gainDb(turnDeg(0, azimuthDeg), elevationDeg)),
    ),
    value: { ...levelAxis(radiation, summary), min: peak.gainDb - 40, max: peak.gainDb },
  });
}

export function patternPage(name: string, radiation: Radiation, summary: PatternSummary): string {
  return page(
    { title: 'Radiation pattern', subtitle: name },
    section('Beam', facts(beamFacts(summary)), cutPlots(radiation, summary), patternMap(radiation, summary)),
    section('How the file was read', table(['What', 'Read as'], readingFacts(summary)), list(summary.notes)),
  );
}
