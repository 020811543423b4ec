import { z } from 'zod';
import { footOf } from '../antenna/place.js';
import { LensbeamError } from '../common/errors.js';
import { checked } from '../common/validation.js';
import { type Problem, problem } from '../contract/problem.js';
import { type Report, reportSchema } from '../contract/report.js';
import type { Site } from '../site/site.js';
import { beamNamed } from './horns.js';

const quickSchema = z.compile(reportSchema);

/** Throws for all that could be wrong with a report, so that a bad one changes nothing. */
export function checkReport(site: Site, body: unknown): Report {
  const report = quickSchema.safeParse(body).data ?? checked(reportSchema, body, 'bad_report', 'The report');
  if (report.latitude !== undefined) footOf(site.mast);
  if (report.horn !== undefined) beamNamed(site, report.horn);
  // From the body itself, since the schema passes over a key named __proto__.
  const { rsrpDbm } = body as Report;
  if (typeof rsrpDbm === 'object') for (const horn in rsrpDbm) beamNamed(site, horn);
  const { chain } = report;
  if (chain !== undefined && !site.switches.some(({ chains }) => chain <= chains)) {
    throw new LensbeamError('unknown_chain', `No switch of this site has a chain ${chain}.`);
  }
  return report;
}

/** Names only the first thing that is wrong with a report's keys and values, and gives no advice. */
export function briefRefusalOf(body: unknown): Problem | undefined {
  const [issue] = reportSchema.safeParse(body).error?.issues ?? [];
  return issue && problem('bad_report', [...issue.path, issue.message].join(': ').slice(0, 80));
}
