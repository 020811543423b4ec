import { heatMap } from '../../../charts/report/heat-map.js';
import type { Html } from '../../../charts/report/html.js';
import { note, section } from '../../../charts/report/page.js';
import { plot, type Point } from '../../../charts/report/plot.js';
import { fixed } from '../../../common/format.js';
import { round } from '../../../common/numbers.js';
import { ACCURACY, modelWarnings } from '../accuracy.js';
import { type BeamOptions, type BeamStudy, studyBeam } from '../beam-study.js';
import type { BeamFigures } from '../locus-beam.js';
import { subdivide } from '../math/numerics.js';
import { type ApertureField, apertureOf } from '../optics/aperture.js';
import { apertureLimitDbi, type Beam, wavelengthsWide } from '../optics/beam.js';
import { describeLens, type Lens } from '../optics/lens.js';
import { drawLens, hornSeries, raysFrom } from './drawing.js';
import { accuracySection, type Report } from './report.js';

export const FIGURE_HEADING = ['Gain dBi', 'Beam °', 'Width °', 'Cross width °', 'Side lobe dB'];

export function figureCells(
  figures: Omit<BeamFigures, 'crossBeamwidthDeg'> & { crossBeamwidthDeg?: number },
): (string | undefined)[] {
  const { gainDbi, beamDeg, beamwidthDeg, crossBeamwidthDeg, sidelobeDb } = figures;
  return [gainDbi, beamDeg, beamwidthDeg, crossBeamwidthDeg, sidelobeDb].map((value) => fixed(value));
}

type Planes<T> = Record<'scanPlane' | 'crossPlane', T[]>;

/** Both cuts pass through the peak. The cross-plane angles are measured from the peak. */
function patternCuts(lens: Lens, beam: Beam): Planes<{ angleDeg: number; gainDbi: number }> {
  const anglesDeg = subdivide(-90, 90, 360 * Math.ceil(wavelengthsWide(lens, lens.spec.frequencyGhz) / 36));
  const cutOf = (gainDbiAt: (angleDeg: number) => number): { angleDeg: number; gainDbi: number }[] =>
    anglesDeg.map((angleDeg) => ({ angleDeg: round(angleDeg, 3), gainDbi: round(gainDbiAt(angleDeg), 2) }));
  return {
    scanPlane: cutOf((angleDeg) => beam.gainDbiAt(angleDeg, 0)),
    crossPlane: cutOf((angleDeg) => beam.gainDbiAt(beam.directionDeg, angleDeg)),
  };
}

const aperturePositionsMm = ({ spec }: Lens): number[] =>
  subdivide(-0.49 * spec.diameterMm, 0.49 * spec.diameterMm, 50);

function apertureCuts(lens: Lens, beam: Beam): Planes<ApertureField & { positionMm: number }> {
  const fieldAt = apertureOf(lens, beam);
  const cutOf = (x: number, y: number): (ApertureField & { positionMm: number })[] =>
    aperturePositionsMm(lens).flatMap((positionMm) => {
      const field = fieldAt(x * positionMm, y * positionMm);
      return field
        ? {
            positionMm: round(positionMm, 2),
            amplitudeDb: round(field.amplitudeDb, 2),
            phaseDeg: round(field.phaseDeg, 1),
          }
        : [];
    });
  return { scanPlane: cutOf(1, 0), crossPlane: cutOf(0, 1) };
}

function farFieldSection(lens: Lens, { beam }: BeamStudy): Html {
  const { scanPlane, crossPlane } = patternCuts(lens, beam);
  const pointsOf = (cut: typeof scanPlane): Point[] =>
    cut.map(({ angleDeg, gainDbi }) => [angleDeg, gainDbi]);
  const y = { label: 'Gain', unit: 'dBi', min: beam.gainDbi - 50, max: beam.gainDbi + 3 };
  return section(
    'Far field',
    plot({
      title: 'In the scan plane',
      x: { label: 'Angle from the axis, signed like the feed angle', unit: '°' },
      y,
      series: [{ points: pointsOf(scanPlane) }],
    }),
    plot({
      title: 'In the cross plane',
      x: { label: 'Angle from the peak', unit: '°' },
      y,
      series: [{ points: pointsOf(crossPlane) }],
    }),
  );
}

function apertureSection(lens: Lens, { beam }: BeamStudy): Html {
  const fieldAt = apertureOf(lens, beam);
  const positionsMm = aperturePositionsMm(lens);
  const fields = positionsMm.map((yMm) => positionsMm.map((xMm) => fieldAt(xMm, yMm)));
  const { scanPlane, crossPlane } = apertureCuts(lens, beam);
  const quantities = [
    { key: 'amplitudeDb', label: 'Amplitude', unit: 'dB' },
    { key: 'phaseDeg', label: 'Phase error', unit: '°' },
  ] as const;
  const maps = quantities.map(({ key, label, unit }) =>
    heatMap({
      title: label,
      x: { label: 'In the scan plane', unit: 'mm' },
      y: { label: 'In the cross plane', unit: 'mm' },
      equalAspect: true,
      xs: positionsMm,
      ys: positionsMm,
      values: fields.map((row) => row.map((field) => round(field?.[key] ?? NaN, 1))),
      value: { label, unit },
    }),
  );
  const cuts = quantities.map(({ key, label, unit }) =>
    plot({
      title: `${label} through the centre`,
      x: { label: 'From the axis', unit: 'mm' },
      y: { label, unit },
      series: [
        { name: 'In the scan plane', points: scanPlane.map((field) => [field.positionMm, field[key]]) },
        { name: 'In the cross plane', points: crossPlane.map((field) => [field.positionMm, field[key]]) },
      ],
    }),
  );
  return section(
    'Aperture',
    note(
      "The field on the outer face, relative to the central ray. The phase error is relative to a plane wave in the beam's direction.",
    ),
    maps,
    cuts,
  );
}

function raysAndBandSection(lens: Lens, { beam, band }: BeamStudy): Html {
  return section(
    'Rays and frequency response',
    drawLens('Rays in the scan plane', lens, [raysFrom(lens, beam.feed), ...hornSeries([beam.feed])]),
    plot({
      title: 'Gain across the band',
      x: { label: 'Frequency', unit: 'GHz' },
      y: { label: 'Gain', unit: 'dBi' },
      series: [
        {
          name: 'This beam',
          kind: 'scatter',
          points: band.map(({ frequencyGhz, gainDbi }) => [frequencyGhz, gainDbi]),
        },
        {
          name: 'Uniform aperture',
          style: 'muted',
          points: band.map(({ frequencyGhz }) => [frequencyGhz, apertureLimitDbi(lens, frequencyGhz)]),
        },
      ],
    }),
  );
}

export function beamReport(lens: Lens, options: BeamOptions): Report {
  const study = studyBeam(lens, options);
  const { beam, figures, losses, band, distanceMm } = study;
  const locus = options.distanceMm === undefined ? options.locus : null;
  const warnings = modelWarnings(lens, beam, figures.sidelobeDb);
  const bandRows = band.map((row) => [
    fixed(row.frequencyGhz),
    ...figureCells(row),
    fixed(row.losses.spilloverDb),
    fixed(row.losses.reflectionDb),
  ]);
  return {
    title: `Beam of a horn at ${options.feedAngleDeg}°, ${locus ? `on ${locus}` : `${distanceMm} mm from the vertex`}`,
    subtitle: describeLens(lens.spec),
    facts: [
      ['Gain', `${fixed(figures.gainDbi)} dBi`],
      ['Beam angle, opposite to the horn', `${fixed(figures.beamDeg)}°`],
      ['Beamwidth in the scan plane', `${fixed(figures.beamwidthDeg)}°`],
      ['Beamwidth in the cross plane', `${fixed(figures.crossBeamwidthDeg)}°`],
      ['Highest side lobe', `${fixed(figures.sidelobeDb, 1)} dB`],
      ['Spillover loss', `${fixed(losses.spilloverDb)} dB`],
      ['Reflection loss', `${fixed(losses.reflectionDb)} dB`],
      ['Trapped or absorbed', `${fixed(losses.trappedDb + losses.absorptionDb)} dB`],
    ],
    tables: [{ heading: ['GHz', ...FIGURE_HEADING, 'Spillover dB', 'Reflection dB'], rows: bandRows }],
    warnings,
    remark:
      'Computed, not measured. Expect errors of 1 to 2 dB in gain and 1° to 3° in angles. Side lobes are a rough guide only.',
    json: () => ({
      ...lens.spec,
      feedAngleDeg: options.feedAngleDeg,
      locus,
      distanceMm: round(distanceMm, 2),
      hornApertureMm: round(beam.feed.horn.apertureMm, 2),
      ...figures,
      losses,
      band,
      pattern: patternCuts(lens, beam),
      aperture: apertureCuts(lens, beam),
      trust: ACCURACY,
      warnings,
    }),
    sections: () => [
      farFieldSection(lens, study),
      raysAndBandSection(lens, study),
      apertureSection(lens, study),
      accuracySection(),
    ],
  };
}
