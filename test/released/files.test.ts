import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { scenarioSchema } from '../../simulator/radio/scenario-schema.js';
import { loadScenario } from '../../simulator/radio/scenario.js';
import { directionOf } from '../../src/antenna/direction.js';
import { siteSchema } from '../../src/site/site-schema.js';
import { loadSite } from '../../src/formats/site/site-file.js';
import { planSchema } from '../../src/hil/plan/plan-schema.js';
import { startLensbeam } from '../support/processes.js';
import { inputBreaks } from './compatibility.js';
import { formatOf, meaningOfScenario, meaningOfSite } from './observe.js';
import { RELEASES } from './releases.js';

describe.each(RELEASES)('what users stored with $version', ({ path, filesIn, recorded }) => {
  const meanings = recorded('meanings');

  it.each(filesIn('sites'))('%s gives the same settings and beams', (file) => {
    expect(meaningOfSite(loadSite(path(file)), directionOf)).toMatchObject(meanings[file]);
  });

  it.each(filesIn('scenarios'))('%s gives the same cell', (file) => {
    expect(meaningOfScenario(loadScenario(path(file)))).toMatchObject(meanings[file]);
  });

  it.each(filesIn('plans'))('%s has the same steps, and starts on the emulator', async (file) => {
    expect(planSchema.parse(parse(readFileSync(path(file), 'utf8')))).toMatchObject(meanings[file]);
    // `hil` names the plan only after it has checked every step against the board.
    await startLensbeam(['hil', path(file)]).printed(/^Plan: /m);
  });

  it('may hold any key and value that it could, with the same defaults', () => {
    const today = {
      site: formatOf(siteSchema),
      scenario: formatOf(scenarioSchema),
      plan: formatOf(planSchema),
    };
    expect(inputBreaks(recorded('formats'), today)).toEqual([]);
  });
});
