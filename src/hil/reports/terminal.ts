import type { CheckResult, HilReport } from '../results.js';
import { caveatsOf, findingLines, type Series, seriesOf } from './summary.js';

const MARKS = { passed: 'pass', failed: 'FAIL', skipped: 'skip' };
const ID_COLUMN = 32;
const FRAMES_SHOWN = { alone: 6, amongSeveral: 4 };

function seriesLine({ title, unit, limits, spread: [min, median, max] }: Series): string[] {
  if (min === undefined) return [];
  const values = min === max ? `${min} ${unit}` : `${min} to ${max} ${unit}, median ${median}`;
  return [`${title}: ${values}${limits && ` (limit: ${limits})`}`];
}

export function resultLines(result: CheckResult): string {
  const { id, title, verdict, detail, frames, findings } = result;
  const heading = `${MARKS[verdict]}  ${id.padEnd(id.startsWith('step/') ? 0 : ID_COLUMN - 1)} `;
  if (verdict === 'skipped') return heading + (id.startsWith('step/') ? `${title}. ${detail}` : detail);
  const below = [
    ...findingLines(result, findings.length > 1 ? FRAMES_SHOWN.amongSeveral : FRAMES_SHOWN.alone),
    ...(frames.length > 0 ? [] : seriesOf(result).flatMap(seriesLine)),
  ];
  const covered = verdict === 'passed' && detail ? ` (${detail})` : '';
  return [heading + title + covered, ...below.map((line) => `      ${line}`)].join('\n');
}

export function summaryLines({ verdict, counts, durationMs, checks, board }: HilReport): string {
  const tally = `${counts.passed} passed, ${counts.failed} failed, ${counts.skipped} skipped`;
  const first = checks.find((check) => check.verdict === 'failed');
  const lead = first ? `\nStart with ${first.id}: ${first.detail.split('\n')[0]}` : '';
  const caveats = caveatsOf(board).map((caveat) => `\n${caveat}`);
  return `${caveats.join('')}\n${verdict.toUpperCase()}: ${tally}, in ${(durationMs / 1000).toFixed(1)} s.${lead}`;
}
