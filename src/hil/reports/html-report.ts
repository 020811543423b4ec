import { type Content, html, svg } from '../../charts/report/html.js';
import { badge, facts, list, note, page, section, table } from '../../charts/report/page.js';
import { plot, type Point, type Series as PlotSeries } from '../../charts/report/plot.js';
import { counted } from '../../common/format.js';
import { range } from '../../common/numbers.js';
import type { CheckFinding, TracedFrame } from '../../lab/bench/check-failure.js';
import { type CheckResult, type HilReport, isWithinLimits, type Measurement } from '../results.js';
import { bytesOf, caveatsOf, describeBoard, meaningOf, type Series, seriesOf } from './summary.js';

const TONES = { passed: 'good', failed: 'bad', skipped: 'muted', stopped: 'warn' } as const;
const MAX_POINTS = 2000;
const MAX_NAMED_CHAINS = 8;
const LIMIT_STYLE = 6;

const verdictBadge = (verdict: keyof typeof TONES): Content => badge(verdict, TONES[verdict]);

const keyOf = ({ chain, port }: Pick<Measurement, 'chain' | 'port'>): string => `${chain} ${port}`;

function frameItem(frame: TracedFrame): Content {
  const { elapsedMs, direction, wrongBytes = [] } = frame;
  const bytes = bytesOf(frame).map(({ text, isWrong }) =>
    isWrong ? svg`<mark>${text}</mark> ` : `${text} `,
  );
  const named = wrongBytes.map(({ meaning }) => svg`<strong class="bad">${meaning}</strong><br>`);
  return svg`<dt>${elapsedMs.toFixed(1)} ms, ${direction}</dt><dd><code>${bytes}</code><br>${named}<span class="muted">${meaningOf(frame)}</span></dd>`;
}

/** Frames before the wrong bytes are collapsed, so that the findings stand out. */
function findingPart({ detail, frames }: CheckFinding): Content {
  const frameList = (some: readonly TracedFrame[]): Content =>
    some.length > 0 && svg`<dl class="frames">${some.map(frameItem)}</dl>`;
  const foldedCount = Math.max(0, frames.findIndex(({ wrongBytes }) => wrongBytes) - 1);
  return [
    list(detail.split('\n').map((line) => html`<span class="bad">${line}</span>`)),
    foldedCount > 0 &&
      svg`<details><summary>${counted(foldedCount, 'earlier frame')}</summary>${frameList(frames.slice(0, foldedCount))}</details>`,
    frameList(frames.slice(foldedCount)),
  ];
}

const failureSection = ({ id, title, findings }: CheckResult): Content =>
  section(`Failed: ${id}`, note(title), findings.map(findingPart));

function crosspointMap({ crosspoints, checks, board }: HilReport): Content {
  if (crosspoints.length === 0) return undefined;
  const tried = new Map(crosspoints.map((each) => [keyOf(each), each]));
  const misses = checks.flatMap((check) => check.measurements.filter((taken) => !isWithinLimits(taken)));
  const outOfLimits = new Set(misses.map(keyOf));
  const cell = (chain: number, port: number): Content => {
    const result = tried.get(keyOf({ chain, port }));
    if (!result) return undefined;
    if (result.verdict === 'failed') return badge('failed', 'bad');
    return outOfLimits.has(keyOf(result))
      ? badge('limit', 'warn')
      : badge(`${result.switchingMs?.toFixed(1)} ms`, 'good');
  };
  const ports = range(1, board.ports);
  const rows = range(1, board.chains).map((chain) => [
    `Chain ${chain}`,
    ...ports.map((port) => cell(chain, port)),
  ]);
  return section(
    'Chains by ports',
    table(['', ...ports.map((port) => `Port ${port}`)], rows),
    note(
      'A time is the median from command to read-back. "limit" marks a measurement outside its limits, and a dash marks a crosspoint that was not tested.',
    ),
  );
}

function limitLines({ measurements: [first] }: Series, xs: readonly number[]): PlotSeries[] {
  const ends = [xs.reduce((a, b) => Math.min(a, b)), xs.reduce((a, b) => Math.max(a, b))];
  return [first?.atLeast, first?.atMost].flatMap((limit) =>
    limit === undefined
      ? []
      : [{ name: 'Limit', style: LIMIT_STYLE, points: ends.map((x): Point => [x, limit]) }],
  );
}

/** The points of each chain. With frequencies they form one curve per crosspoint, and otherwise a scatter plot. */
function pointsByChain({ measurements }: Series): Map<number | undefined, Point[]> {
  const byChain = new Map<number | undefined, Point[]>();
  const stride = Math.ceil(measurements.length / MAX_POINTS);
  measurements.forEach((taken, index) => {
    const { chain, value, frequencyGhz } = taken;
    if (frequencyGhz === undefined && index % stride !== 0 && isWithinLimits(taken)) return;
    const points = byChain.get(chain) ?? [];
    const x = frequencyGhz ?? index + 1;
    if (x <= (points.at(-1)?.[0] ?? -Infinity)) points.push([NaN, NaN]);
    if (value !== null) points.push([x, value]);
    byChain.set(chain, points);
  });
  return byChain;
}

function plotOf(series: Series, check: CheckResult): Content {
  const byChain = [...pointsByChain(series)];
  const xs = byChain.flatMap(([, points]) => points.map(([x]) => x)).filter(Number.isFinite);
  if (xs.length < 2) return undefined;
  const isByFrequency = series.measurements.some(({ frequencyGhz }) => frequencyGhz !== undefined);
  const drawn = byChain.map(([chain, points]): PlotSeries => ({
    ...(chain !== undefined && byChain.length <= MAX_NAMED_CHAINS && { name: `Chain ${chain}` }),
    kind: isByFrequency ? 'line' : 'scatter',
    points,
  }));
  return plot({
    title: `${series.title} (${check.id})`,
    x: isByFrequency ? { label: 'Frequency', unit: 'GHz' } : { label: 'Measurement, in order' },
    y: { label: series.title, unit: series.unit, ...(series.unit === 'ms' && { min: 0 }) },
    series: [...drawn, ...limitLines(series, xs)],
  });
}

function measurementSection({ checks }: HilReport): Content {
  const all = checks.flatMap((check) => seriesOf(check).map((series) => ({ check, series })));
  if (all.length === 0) return undefined;
  const rows = all.map(({ check, series: { title, unit, limits, spread, measurements, failedCount } }) => [
    check.id,
    title,
    measurements.length,
    ...[0, 1, 2].map((index) => (spread[index] === undefined ? undefined : `${spread[index]} ${unit}`)),
    limits || undefined,
    limits
      ? badge(failedCount > 0 ? `${failedCount} missed` : 'met', failedCount > 0 ? 'bad' : 'good')
      : undefined,
  ]);
  return section(
    'Measurements',
    table(['Check', 'Quantity', 'Count', 'Minimum', 'Median', 'Maximum', 'Limit', 'Result'], rows),
    all.map(({ check, series }) => plotOf(series, check)),
  );
}

export function toHtmlReport(report: HilReport): string {
  const { board, counts, checks } = report;
  const rows = checks.map(({ verdict, id, title, detail, durationMs }) => [
    verdictBadge(verdict),
    id,
    [title, detail && html`<br /><span class="muted">${detail.split('\n')[0]}</span>`],
    `${Math.round(durationMs)} ms`,
  ]);
  return page(
    { title: `Board test: ${report.plan}`, subtitle: describeBoard(board) },
    section(
      'Result',
      facts([
        ['Verdict', verdictBadge(report.verdict)],
        ['Passed', counts.passed],
        ['Failed', counts.failed],
        ['Skipped', counts.skipped],
        ['Time', `${(report.durationMs / 1000).toFixed(1)} s`],
        ['Seed', report.seed],
        ['Started', `${new Date(report.startTimeMs).toISOString().slice(0, 19).replace('T', ' ')} UTC`],
      ]),
      report.stopReason && html`<p class="warn">${report.stopReason}</p>`,
      board.driver === 'lensbeam' &&
        note(`Capabilities claimed: ${board.capabilities.join(', ') || 'none'}.`),
      caveatsOf(board).map((caveat) => note(caveat)),
    ),
    checks.filter(({ verdict }) => verdict === 'failed').map(failureSection),
    crosspointMap(report),
    measurementSection(report),
    section('Checks', table(['Verdict', 'Check', 'What must hold', 'Time'], rows)),
  );
}
