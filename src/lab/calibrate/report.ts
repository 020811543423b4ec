import type { Beam } from '../../antenna/beam.js';
import { directionOf } from '../../antenna/direction.js';
import { type Html, html } from '../../charts/report/html.js';
import { badge, list, note, page, section, table } from '../../charts/report/page.js';
import { mapPlot, plot, type Point, type Series } from '../../charts/report/plot.js';
import { turnDeg } from '../../common/angles.js';
import { range } from '../../common/numbers.js';
import type { Panel } from '../../site/panel-beams.js';
import type { Site } from '../../site/site.js';
import type { Calibration } from './calibrate.js';
import type { PanelFit } from './panel-fit.js';
import { adviceAndNotes, noFaultText, POSE_HEADING, poseRows } from './summary.js';
import type { Sample, Walk } from './walk.js';

const MAX_POINTS = 2000;
const PLOT_RANGE_DB = 40;

function strongestHorn({ rsrpDbm }: Sample, floorDbm: number): string | undefined {
  const [horn, levelDbm = -Infinity] = [...rsrpDbm].sort(([, a], [, b]) => b - a)[0] ?? [];
  return levelDbm > floorDbm ? horn : undefined;
}

function walkMap(site: Site, walk: Walk, samples: readonly Sample[], { wiring, fits }: Calibration): Html {
  const maxRangeM = Math.max(...samples.map(({ eastM, northM }) => Math.hypot(eastM, northM)));
  const positionsOf = (horn: string | undefined): Point[] =>
    samples
      .filter((sample) => strongestHorn(sample, walk.floorDbm) === horn)
      .map(({ eastM, northM }) => [eastM, northM]);
  const series = [...wiring].flatMap(([{ horn }, beam], style): Series[] => {
    const { x: east, y: north } = directionOf(
      fits.get(beam.panel)?.pose.azimuthOfDeg(beam) ?? beam.azimuthDeg,
    ).vector;
    return [
      {
        style,
        faint: true,
        points: [
          [0, 0],
          [1.05 * maxRangeM * east, 1.05 * maxRangeM * north, horn],
        ],
      },
      { name: horn, style, kind: 'scatter', points: positionsOf(horn) },
    ];
  });
  return mapPlot(`The strongest horn at each position around ${site.mast.name}, and where each beam points`, [
    ...series,
    { name: 'No signal', kind: 'scatter', style: 'muted', points: positionsOf(undefined) },
  ]);
}

function beamPlot(
  panel: Panel,
  configured: Beam,
  real: Beam,
  fit: PanelFit,
  samples: readonly Sample[],
): Html {
  const { pose } = fit;
  const lowestDbi = real.gainDbi - PLOT_RANGE_DB;
  const offsetDeg = (azimuthDeg: number): number => turnDeg(panel.bearingDeg, azimuthDeg);
  const measured = samples.flatMap((sample): Point[] => {
    const readingDbm = sample.rsrpDbm.get(configured.horn);
    if (readingDbm === undefined) return [];
    // Inside the beam, the vertical roll-off is removed, so that readings from all ranges fall on one curve.
    const { horizontalDb, verticalDb } = pose.rolloff(real, fit.directionOf(sample));
    const gainDbi =
      readingDbm -
      fit.isotropicDbm(sample) +
      configured.lossDb -
      (horizontalDb > -15 ? Math.max(-15, verticalDb) : 0);
    return [[offsetDeg(sample.direction.azimuthDeg), Math.max(lowestDbi, gainDbi)]];
  });
  const lobe = (beam: Beam, rotationDeg: number): Point[] =>
    range(-360, 360).map((step) => {
      const gainDbi = beam.pattern.mainLobeDbi(directionOf(beam.azimuthDeg + step / 2));
      return [offsetDeg(beam.azimuthDeg + rotationDeg) + step / 2, gainDbi > lowestDbi ? gainDbi : NaN];
    });
  return plot({
    title: configured.horn,
    x: { label: `Azimuth from the stated bearing of ${panel.id}`, unit: '°' },
    y: { label: 'Gain', unit: 'dBi', min: lowestDbi, max: real.gainDbi + 12 },
    series: [
      { name: 'Measured', kind: 'scatter', faint: true, points: measured },
      { name: 'Expected by the site file', style: 1, points: lobe(configured, 0) },
      { name: 'Fitted', style: 2, points: lobe(real, pose.azimuthOfDeg(real) - real.azimuthDeg) },
    ],
  });
}

export function calibrationPage(logName: string, site: Site, walk: Walk, calibration: Calibration): string {
  const { result, wiring, fits } = calibration;
  const stride = Math.ceil(walk.samples.length / MAX_POINTS);
  const samples = walk.samples.filter((_, index) => index % stride === 0);
  const findings = result.findings.map(
    ({ kind, detail }) => html`${badge(kind, kind === 'weak' ? 'warn' : 'bad')} ${detail}`,
  );
  const beamSections = site.panels.map((panel) => {
    const fit = fits.get(panel.id);
    const plots = [...wiring].map(
      ([configured, real]) =>
        fit && real.panel === panel.id && beamPlot(panel, configured, real, fit, samples),
    );
    return (
      fit &&
      section(
        `Beams of panel ${panel.id}`,
        note('Each reading is corrected for the fitted transmit power and path loss, but not for shadowing.'),
        plots,
      )
    );
  });
  return page(
    { title: `Walk test of ${site.mast.name}`, subtitle: `${logName}, ${walk.samples.length} positions` },
    section(
      'Findings',
      list(findings.length > 0 ? findings : [noFaultText(site, result)]),
      table(POSE_HEADING, poseRows(site, result)),
      adviceAndNotes(result).map((text) => note(text)),
    ),
    section('The walk', walkMap(site, walk, samples, calibration)),
    beamSections,
  );
}
