import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { LENSBEAM, start, startLensbeam, until } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { junitOf, planFile, serveBoard } from './support/served-board.js';

it.skipIf(lacks('python')).each([
  ['y', 0],
  ['n', 2],
])('asks on a terminal, and after "%s" exits with %i', async (answer, status) => {
  const { link, closedPorts } = await serveBoard();
  const onTerminal = 'import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))';
  const plan = planFile({ do: 'route', port: 2, withinMs: 30_000 });
  const hil = start('python3', ['-c', onTerminal, process.execPath, LENSBEAM, 'hil', plan, ...link]);
  await hil.printed(/Go on\?/);
  hil.child.stdin?.write(`${answer}\n`);
  expect((await hil.ended).status).toBe(status);
  expect(closedPorts.has(2)).toBe(answer === 'y');
});

it('turns every chain off on Ctrl-C, and still writes its report', async () => {
  const { emulator, link } = await serveBoard();
  const plan = planFile({ do: 'route', port: 2, withinMs: 30_000 }, { do: 'wait', forMs: 600_000 });
  const junit = join(scratchFolder(), 'junit.xml');
  const hil = startLensbeam(['hil', plan, ...link, '--yes', '--junit', junit]);
  await until(() => emulator.contacts.ports()[0] === 2);
  expect((await hil.stop('SIGINT')).status).toBe(2);
  expect(emulator.contacts.ports()).toEqual([0, 0]);
  expect(junitOf(readFileSync(junit, 'utf8')).errors).toBe('1');
});

it('turns every chain off when its output is closed', async () => {
  const { emulator, link } = await serveBoard();
  const waits = Array.from({ length: 900 }, () => ({ do: 'wait', forMs: 50 }));
  const plan = planFile({ do: 'route', port: 2, withinMs: 30_000 }, ...waits);
  const hil = startLensbeam(['hil', plan, ...link, '--yes']);
  await hil.printed(/step\/1 /);
  hil.child.stdout?.destroy();
  expect((await hil.ended).status).toBe(2);
  expect(emulator.contacts.ports()).toEqual([0, 0]);
});
