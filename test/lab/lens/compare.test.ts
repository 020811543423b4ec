import { describe, expect, it } from 'vitest';
import { compareWithThesis, checkLimits } from '../../../src/lab/lens/compare.js';
import { compareReport } from '../../../src/lab/lens/reports/compare-report.js';
import { reportPage } from '../../../src/lab/lens/reports/report.js';

const comparisons = compareWithThesis();
const named = (quantity: string) => comparisons.find((comparison) => comparison.quantity === quantity)!;

describe('the comparison with the thesis', () => {
  it.each([
    ['Thickness of hyperbolic lenses', 13, 0.05, 0.05],
    ['Gain on R4', 15, 1.2, 0.6],
    ['Gain on R1 to R5', 30, 1.5, 1.5],
    ['R4 behind the best locus', 6, 0.2, 0.2],
    ['Beamwidth', 15, 2.4, 2.4],
    ['Direction, two shaped faces', 10, 1.3, 1.3],
    ['Direction, hyperbolic', 5, 2.7, 2.7],
    ['Side lobes on R4', 15, 7.5, 4],
    ['Gain of dielectric lenses', 9, 2, 2],
  ])('%s agrees in %i cases within %d', (quantity, caseCount, worst, rms) => {
    const { cases, rmsDifference, met } = named(quantity);
    expect(cases).toHaveLength(caseCount);
    for (const { ours, thesis } of cases) expect(Math.abs(ours - thesis)).toBeLessThanOrEqual(worst);
    expect(rmsDifference).toBeLessThanOrEqual(rms);
    expect(met).toBe(true);
  });

  it('shows that matching layers raise the gain of all four materials', () => {
    expect(named('Gain added by two layers').cases.filter(({ ours }) => ours > 0.3)).toHaveLength(4);
  });

  it('fails on one bad case, on the rms difference, or on a figure that could not be computed', () => {
    const meets = (...ours: number[]) =>
      checkLimits(
        'Gain',
        'dB',
        ours.map((value) => ({ lens: '', setting: '', ours: value, thesis: 0 })),
        1,
        0.6,
      ).met;
    expect([meets(0.9, 0, 0), meets(-1.1, 0, 0, 0), meets(0.7, 0.7), meets(NaN, 0)]).toEqual([
      true,
      false,
      false,
      false,
    ]);
  });

  it('credits the thesis in its report, and shows both sets of figures', () => {
    const text = reportPage(compareReport(comparisons));
    expect(text).toContain('Phan Văn Hưng');
    expect(text).toMatch(/>2\d\.\d\d<\/td><td class="number">27\.48</);
  });
});
