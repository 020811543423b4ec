import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { jsonLines, run } from '../support/processes.js';

async function soak(...args: string[]) {
  const { status, stdout, stderr } = await run(process.execPath, [
    packageFile('test/soak/run.js'),
    '--json',
    ...args,
  ]);
  expect(status, stderr + stdout).toBe(0);
  return jsonLines(stdout);
}

describe('the seeded simulation', () => {
  it('finds no false confirmation on any kind of board, with 5% of the frames faulted', async () => {
    const results = await soak('--commands', '4000');
    expect(results.length).toBeGreaterThanOrEqual(3);
    expect(results[0].scheduled).toBeGreaterThan(200);
    for (const result of results) {
      expect(result.failure).toBeUndefined();
      expect(result.served).toBeGreaterThan(2000);
    }
  });

  it('finds none, and no order ignored, while chains probe', async () => {
    const [result] = await soak('--radios', '--board', 'full', '--commands', '4000');
    expect(result.probes).toBeGreaterThan(100);
  });

  it('gives the same run for the same seed', async () => {
    const args = ['--board', 'full', 'full', '--seed', '7', '--commands', '1'];
    const [first, second] = await soak(...args);
    expect(second).toEqual(first);
  });

  it("catches a controller that lacks the port comparison, the sequence comparison, the settling check or the table's, or that keeps an answer", async () => {
    const results = await soak(
      '--mutants',
      '--fault',
      'late_reply',
      'repeated_reply',
      '--commands',
      '100000',
    );
    expect(results.map(({ failure }) => failure?.kind)).toEqual(new Array(5).fill('false confirmation'));
  });
});
