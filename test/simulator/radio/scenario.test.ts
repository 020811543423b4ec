import { expect, it } from 'vitest';
import { loadScenario } from '../../../simulator/radio/scenario.js';
import { scratchFile } from '../../support/scratch.js';

it('lists every error in a scenario, each with its line', () => {
  const path = scratchFile(
    'wrong.yaml',
    `duration: 10
users:
  - { id: ue, count: 2, reports: { form: rspr } }
  - { id: ue-2, path: [{ eastM: 0, northM: 9 }], area: { fromAzimuthDeg: 0, toAzimuthDeg: 9, fromRangeM: 1, toRangeM: 2 } }
walls:
  - { from: { eastM: 1, northM: 1 }, to: { eastM: 1, northM: 1 } }
faults:
  - { kind: dead, horn: H9 }
`,
  );
  const expected = [
    /line 1: .*durationS/,
    /line 3: .*rsrp/,
    /line 4: .*repeats "ue-2"/,
    /line 4: .*cannot be used with `path`/,
    /line 6: .*no length/,
    /line 8: .*H9/,
  ];
  for (const pattern of expected) expect(() => loadScenario(path)).toThrow(pattern);
});

it('says which line names a site that cannot be read', () => {
  const path = scratchFile('s.yaml', 'users: [{ id: ue }]\nsite: absent.yaml\n');
  expect(() => loadScenario(path)).toThrow(/line 2: `site` cannot be used\. Cannot read .*absent\.yaml/);
});

it('refuses more users than the limit', () => {
  const users = ['a', 'b'].map((id) => ({ id, count: 600 }));
  expect(() => loadScenario(scratchFile('s.json', { users }))).toThrow(
    'are 1200 in all, and the limit is 1000',
  );
});

it('suggests the shipped scenario that is closest to a misspelt name', () => {
  expect(() => loadScenario('stret')).toThrow(/neither a file nor a scenario.*street/);
});
