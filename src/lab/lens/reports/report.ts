import type { Content, Html } from '../../../charts/report/html.js';
import { facts, list, note, page, section, table } from '../../../charts/report/page.js';
import type { Fact, Table } from '../../../common/format.js';
import { ACCURACY } from '../accuracy.js';

/** The result of a `lens` command, in each output format. The expensive formats are computed on demand. */
export interface Report {
  readonly title: string;
  readonly subtitle: string;
  readonly facts: readonly Fact[];
  readonly tables: readonly Table[];
  readonly warnings: readonly string[];
  /** A closing remark on what the figures mean. */
  readonly remark: string;
  readonly json: () => object;
  readonly sections: () => Content;
}

export const htmlTable = ({ heading, rows }: Table): Html => table(heading, rows);

export function reportPage(report: Report): string {
  return page(
    report,
    section(
      'Summary',
      report.facts.length > 0 && facts(report.facts),
      report.tables.map(htmlTable),
      note(report.remark),
    ),
    report.warnings.length > 0 && section('Warnings', list(report.warnings)),
    report.sections(),
  );
}

export function accuracySection(): Html {
  const rows = [
    ['Gain', ACCURACY.gain],
    ['Direction', ACCURACY.direction],
    ['Beamwidth', ACCURACY.beamwidth],
    ['Side lobes', ACCURACY.sidelobes],
    ['Aperture and losses', ACCURACY.apertureAndLosses],
  ];
  return section('Accuracy', note(ACCURACY.basis), table(['Output', 'Accuracy'], rows));
}
