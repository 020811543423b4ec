import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { turnDeg } from '../../../src/common/angles.js';
import { Random } from '../../../src/common/random.js';
import { loadSite } from '../../../src/formats/site/site-file.js';
import { lacks, toolPath } from '../../support/tools.js';
import { stagedFault, walkLog } from '../../support/walks.js';
import { outcome } from './outcome.js';

it('finds 48 of 50 bearings within 0.5°, and reports exactly the real faults', () => {
  const errorsDeg = Array.from({ length: 50 }, (_, index) => {
    const random = new Random(index);
    const bearingDeg = random.between(-20, 20);
    const { settings, findings } = stagedFault(index, random)!;
    const found = outcome(walkLog(random, { ...settings, panels: [{ bearingDeg, downtiltDeg: 3 }] }));
    expect(found.findings, `walk ${index}`).toEqual(findings);
    if (Math.abs(Math.abs(bearingDeg) - 1.25) > 0.5)
      expect(found.turned.length, `walk ${index}`).toBe(Math.abs(bearingDeg) > 1.25 ? 1 : 0);
    return Math.abs(turnDeg(bearingDeg, found.bearingDeg ?? 180));
  });
  expect(errorsDeg.filter((errorDeg) => errorDeg <= 0.5).length).toBeGreaterThanOrEqual(48);
});

it.skipIf(lacks('fieldData'))(
  "reports low contrast for every tenth row of DeepSense's sixth scenario",
  () => {
    const path = join(toolPath('fieldData')!, 'beams/deepsense-6');
    const log = readFileSync(`${path}.csv`, 'utf8')
      .split('\n')
      .filter((_, index) => index % 10 === 0);
    expect(outcome(log.join('\n'), loadSite(`${path}.yaml`)).advice).toEqual([
      expect.stringMatching(/only [45] dB between/),
    ]);
  },
);
