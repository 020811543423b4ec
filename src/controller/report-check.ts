import { z } from 'zod';
import { mastCoordinates } from '../antenna/position.js';
import { LensbeamError } from '../common/errors.js';
import { checked } from '../common/validation.js';
import { type Problem, problem } from '../contract/problem.js';
import { type Report, reportSchema } from '../contract/report.js';
import type { Site } from '../site/site.js';
import { beamNamed } from './horns.js';

const compiledSchema = z.compile(reportSchema);

/** Does all of a report's validation up front, so that a bad report changes nothing. */
export function checkReport(site: Site, body: unknown): Report {
  const report =
    compiledSchema.safeParse(body).data ?? checked(reportSchema, body, 'bad_report', 'The report');
  if (report.latitude !== undefined) mastCoordinates(site.mast);
  if (report.horn !== undefined) beamNamed(site, report.horn);
  // This reads the raw body, because the schema drops a key named __proto__.
  const { rsrpDbm } = body as Report;
  if (typeof rsrpDbm === 'object') for (const horn in rsrpDbm) beamNamed(site, horn);
  const { chain } = report;
  if (chain !== undefined && !site.switches.some(({ chains }) => chain <= chains)) {
    throw new LensbeamError('unknown_chain', `No switch of this site has a chain ${chain}.`);
  }
  return report;
}

/** A cheap error message, which names only the report's first fault and gives no advice. */
export function briefRefusalOf(body: unknown): Problem | undefined {
  const [issue] = reportSchema.safeParse(body).error?.issues ?? [];
  return issue && problem('bad_report', [...issue.path, issue.message].join(': ').slice(0, 80));
}
