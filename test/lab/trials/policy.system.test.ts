import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { mean } from '../../../src/common/numbers.js';
import { packageFile } from '../../../src/common/package-files.js';
import { callLensbeam } from '../../support/commands.js';
import { run } from '../../support/processes.js';
import { scratchFile, scratchFolder } from '../../support/scratch.js';
import { startService } from '../../support/service.js';
import { lacks, toolPath } from '../../support/tools.js';
import { CAR } from './car.js';

describe.skipIf(lacks('python'))('the example policy', () => {
  const example = packageFile('examples/policy.py');

  it('is scored, and the trace adds up to each score', async () => {
    const trace = join(scratchFolder(), 'steps.csv');
    const scenario = scratchFile('cell.yaml', {
      durationS: 4,
      users: [CAR, { id: 'behind', path: [{ eastM: 0, northM: -50 }] }],
    });
    const policy = `"${toolPath('python')}" "${example}"`;
    const { stdout } = await callLensbeam([
      'simulate',
      scenario,
      '--json',
      '--policy',
      policy,
      '--trace',
      trace,
    ]);
    const { results } = JSON.parse(stdout);
    const rows: any[] = parse(readFileSync(trace), { columns: true });
    expect(Object.keys(rows[0]).join()).toBe('timeMs,name,user,eastM,northM,horn,bestHorn,lossDb');
    expect(rows).toHaveLength(200 * 6 * 2);
    expect(results.at(-1)).toMatchObject({ name: 'policy', meanLossDb: expect.closeTo(0.5, 0) });
    for (const { name, meanLossDb } of results) {
      const counted = rows.filter((row) => row.name === name && row.lossDb !== '');
      expect(mean(counted.map((row) => Number(row.lossDb)))).toBeCloseTo(meanLossDb, 2);
    }
  });

  it('follows a user by late bare levels, and loses less than the sweep', async () => {
    const user = { ...CAR, speedMps: 5, reports: { form: 'level', rateHz: 50, latencyMs: 30, timed: false } };
    const scenario = scratchFile('cell.yaml', { durationS: 10, users: [user] });
    const { stdout } = await callLensbeam([
      'simulate',
      scenario,
      '--json',
      '--policy',
      `"${toolPath('python')}" "${example}"`,
    ]);
    const lossDb = (name: string) =>
      JSON.parse(stdout).results.find((score: any) => score.name === name).meanLossDb;
    expect(lossDb('policy')).toBeLessThan(lossDb('sweep'));
  });

  it('steers a running controller', async () => {
    const { url, station } = await startService();
    const env = { LENSBEAM_URL: url, PYTHONPATH: packageFile('src/python') };
    const { stdout } = await run(toolPath('python')!, [example, 'steer'], { env });
    expect([...new Set(stdout.match(/H\d served/g))]).toHaveLength(7);
    expect(station.switches()[0]!.chains.map(({ horn }) => horn)).toContain('H7');
  });
});
