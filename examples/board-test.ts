// A test plan in TypeScript, for any test runner or none. It checks that three horns have nearly the same loss.
//
// As written, it runs on the built-in emulator. For your own switch, add `site: 'site.yaml'` and `yes: true` to
// the options. Pass an AbortSignal as `signal` too: without one, Ctrl-C leaves the chains as they are.
// `switchId`, `seed` and `controlUrl` correspond to the options --switch, --seed and --control.
import assert from 'node:assert/strict';
import { testSwitch } from 'lensbeam/hil';

const report = await testSwitch({ name: 'even loss' }, async (step) => {
  const lossesDb = [];
  for (const horn of ['H1', 'H4', 'H7']) {
    await step({ do: 'route', horn });
    // A step returns the results of its checks, including those that failed.
    const [check] = await step({
      do: 'measure',
      quantity: 'insertionLoss',
      fromGhz: 28,
      toGhz: 28,
      atMostDb: 4,
    });
    lossesDb.push(check?.measurements[0]?.value ?? NaN);
  }
  assert(Math.max(...lossesDb) - Math.min(...lossesDb) < 0.5);
});

// This is the same report that `lensbeam hil --json` prints.
console.log(report.verdict);
assert.equal(report.verdict, 'passed');
