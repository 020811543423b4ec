import type { Html } from '../../../charts/report/html.js';
import { section } from '../../../charts/report/page.js';
import { plot, type Point, type Series } from '../../../charts/report/plot.js';
import { fixed, type Table } from '../../../common/format.js';
import type { Comparison } from '../compare.js';
import { THESIS_CREDIT } from '../thesis.js';
import { htmlTable, type Report } from './report.js';

const differenceUnit = (unit: string): string => (unit === 'dBi' ? 'dB' : unit);

export function caseTable({ quantity, unit, cases }: Comparison): Table {
  return {
    heading: [quantity, 'Case', 'lensbeam', 'Thesis', `Difference ${differenceUnit(unit)}`],
    rows: cases.map(({ lens, setting, ours, thesis }) => [
      lens,
      setting,
      fixed(ours),
      fixed(thesis),
      fixed(ours - thesis),
    ]),
  };
}

function comparisonSection(comparison: Comparison): Html {
  const { quantity, unit, cases } = comparison;
  const categories = [...new Set(cases.map(({ setting }) => setting))];
  const lenses = [...new Set(cases.map(({ lens }) => lens))];
  const pointsOf = (lens: string, valueOf: (ours: number, thesis: number) => number): Point[] =>
    cases
      .filter((each) => each.lens === lens)
      .map(({ setting, ours, thesis }) => [categories.indexOf(setting), valueOf(ours, thesis)]);
  const x = { label: 'Case', categories };
  const sideBySide = lenses.flatMap((lens, style): Series[] => {
    const ours = pointsOf(lens, (value) => value);
    return [
      ours.length > 1
        ? { name: `${lens}: lensbeam`, style, points: ours }
        : { name: `${lens}: lensbeam`, kind: 'scatter', style: 'muted', points: ours },
      { name: `${lens}: thesis`, kind: 'scatter', style, points: pointsOf(lens, (_, thesis) => thesis) },
    ];
  });
  const differences = lenses.map((lens): Series => ({
    name: lens,
    kind: 'bar',
    points: pointsOf(lens, (ours, thesis) => ours - thesis),
  }));
  return section(
    quantity,
    plot({ title: 'lensbeam and the thesis', x, y: { label: quantity, unit }, series: sideBySide }),
    plot({
      title: 'lensbeam minus the thesis',
      x,
      y: { label: 'Difference', unit: differenceUnit(unit) },
      series: differences,
    }),
    htmlTable(caseTable(comparison)),
  );
}

export function compareReport(comparisons: readonly Comparison[]): Report {
  const rows = comparisons.map(({ quantity, unit, cases, worstDifference, rmsDifference, limit, met }) => [
    quantity,
    differenceUnit(unit),
    cases.length,
    fixed(worstDifference),
    fixed(rmsDifference),
    limit,
    met ? 'met' : 'MISSED',
  ]);
  return {
    title: 'Comparison with the thesis',
    subtitle: 'Lenses 100 mm wide, focal length 100 mm, 28 GHz. No constant is fitted to these figures.',
    facts: [],
    tables: [{ heading: ['Quantity', 'Unit', 'Cases', 'Worst difference', 'rms', 'Limit', 'Verdict'], rows }],
    warnings: [],
    remark: THESIS_CREDIT,
    json: () => ({ source: THESIS_CREDIT, met: comparisons.every(({ met }) => met), comparisons }),
    sections: () => comparisons.map(comparisonSection),
  };
}
