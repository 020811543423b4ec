import { describe, expect, it } from 'vitest';
import { jsonLines } from '../support/processes.js';
import { startPython } from '../support/python.js';
import { scratchFile } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { readFileSync } from 'node:fs';

function feed(source: string, requests: object[], env: NodeJS.ProcessEnv = {}) {
  const program = startPython(source, { PYTHONUNBUFFERED: '', ...env });
  program.child.stdin!.write(
    requests.map((request, id) => `${JSON.stringify({ id, ...request })}\n`).join(''),
  );
  return program;
}

function startDriver(...requests: object[]) {
  const record = scratchFile('sets', '');
  const source = `
import os, lensbeam
def set_ports(ports):
    print("setting", flush=True)
    with open(os.environ["RECORD"], "a") as file: print(ports, file=file)
lensbeam.run_driver(set_ports, lambda: (6, None), sensed=True)`;
  return {
    ...feed(source, requests, { RECORD: record }),
    sets: () => jsonLines(readFileSync(record, 'utf8')),
  };
}

describe.skipIf(lacks('python'))("Python's helpers", () => {
  it('make a policy, whose prints and exceptions corrupt no reply', async () => {
    const { child, ended } = feed(
      `
import os, lensbeam
print("loading")
def choose(report, beams):
    os.write(1, b"from C\\n")
    return beams[report["index"]]["horn"]
lensbeam.run_policy(choose)`,
      [
        { do: 'start', beams: [{ horn: 'H5' }] },
        { do: 'choose', report: {} },
        { do: 'choose', report: { index: 0 }, later: true },
        { do: 'dance' },
      ],
    );
    child.stdin!.end();
    const { status, stdout, stderr } = await ended;
    expect(jsonLines(stdout)).toEqual([
      { id: 0 },
      { id: 1, error: "KeyError: 'index'" },
      { id: 2, horn: 'H5' },
      { id: 3, error: 'This program can only start and choose.' },
    ]);
    expect(stderr).toMatch(/loading\nfrom C\nTraceback/);
    expect(status).toBe(0);
  });

  it.each([
    ['report, beams, own="kept"', 'own', 'kept'],
    ['*args, **kwargs', 'f"{len(args)} {kwargs}"', '2 {}'],
    ['report, beams, heard_horn', 'heard_horn', 'H3'],
    ['report, beams, *, heard_horn, now_ms', 'f"{heard_horn} {now_ms}"', 'H3 1500'],
  ])('give choose(%s) only the facts that it names', async (parameters, result, horn) => {
    const { child, ended } = feed(`import lensbeam\nlensbeam.run_policy(lambda ${parameters}: ${result})`, [
      { do: 'choose', report: {}, nowMs: 1500, heardHorn: 'H3' },
    ]);
    child.stdin!.end();
    expect(jsonLines((await ended).stdout)).toEqual([{ id: 0, horn }]);
  });

  it('make a driver that leaves alone a switch that it only read', async () => {
    const { child, ended, sets } = startDriver({ do: 'read' });
    child.stdin!.end();
    expect(jsonLines((await ended).stdout)).toEqual([{ id: 0, ports: [6, null], sensed: true }]);
    expect(sets()).toEqual([]);
  });

  it('make a driver that turns off when lensbeam dies, though it can no longer print', async () => {
    const { child, ended, printed, sets } = startDriver({ do: 'set', ports: [6, 2] });
    await printed(/"id": 0/);
    for (const pipe of [child.stdout, child.stderr, child.stdin]) pipe!.destroy();
    await ended;
    expect(sets().at(-1)).toEqual([0, 0]);
  });

  it('make a driver that parks at SIGTERM', async () => {
    const { stop, printed, sets } = startDriver({ do: 'set', ports: [6, 2], offPorts: [8, 7] });
    await printed(/"id": 0/);
    await stop('SIGTERM');
    expect(sets().at(-1)).toEqual([8, 7]);
  });
});
