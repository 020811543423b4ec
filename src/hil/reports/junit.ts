import { XMLBuilder } from 'fast-xml-parser';
import type { CheckResult, HilReport } from '../results.js';
import { describeBoard, findingLines } from './summary.js';

const seconds = (durationMs: number): string => (durationMs / 1000).toFixed(3);

/** XML can't hold most control characters, even escaped. */
const legal = (text: string): string => text.replace(/[^\P{Cc}\n\t]|[\p{Cs}\ufffe\uffff]/gu, '�');

function testCase(check: CheckResult, plan: string): object {
  const { id, title, verdict, detail, durationMs } = check;
  const evidence = findingLines(check).join('\n');
  return {
    '@_name': `${id}: ${title}`,
    '@_classname': plan,
    '@_time': seconds(durationMs),
    ...(verdict === 'failed' && { failure: { '@_message': detail.split('\n')[0], '#text': evidence } }),
    ...(verdict === 'skipped' && { skipped: { '@_message': detail } }),
  };
}

export function toJunit(report: HilReport): string {
  const { plan, counts, stopReason } = report;
  const cases = report.checks.map((check) => testCase(check, plan));
  if (stopReason !== null) {
    cases.push({
      '@_name': 'The plan runs to its end',
      '@_classname': plan,
      error: { '@_message': stopReason },
    });
  }
  const totals = {
    '@_name': `lensbeam hil ${plan}`,
    '@_tests': cases.length,
    '@_failures': counts.failed,
    '@_errors': cases.length - report.checks.length,
    '@_time': seconds(report.durationMs),
  };
  const properties = { board: describeBoard(report.board), plan, seed: report.seed };
  const testsuite = {
    ...totals,
    '@_skipped': counts.skipped,
    '@_timestamp': new Date(report.startTimeMs).toISOString().slice(0, 19),
    properties: {
      property: Object.entries(properties).map(([name, value]) => ({ '@_name': name, '@_value': value })),
    },
    testcase: cases,
  };
  const builder = new XMLBuilder({
    ignoreAttributes: false,
    format: true,
    suppressEmptyNode: true,
    suppressBooleanAttributes: false,
  });
  return legal(
    `<?xml version="1.0" encoding="UTF-8"?>\n${builder.build({ testsuites: { ...totals, testsuite } })}`,
  );
}
