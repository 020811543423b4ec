import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { runLensbeam, until } from '../support/processes.js';
import { scratchFile } from '../support/scratch.js';
import { PATIENT, startServe } from '../support/service.js';
import { lacks } from '../support/tools.js';

const BLOCKS = {
  'in Python': 'time.sleep(60)',
  // As in a vendor's library, which no signal interrupts.
  'in C': 'signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM]); time.sleep(60)',
  // With the interpreter's lock held, so that no thread of the driver can run.
  'holding the GIL':
    'signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM]); ctypes.PyDLL(None).sleep(60)',
};

/** Kills a controller whose driver has H2 connected, and is blocked in `call`. */
async function killWhileBlocked(call: 'read' | 'set', block: keyof typeof BLOCKS) {
  const program = { command: ['python3', 'driver.py'], ports: 8, timeoutMs: 60_000, startTimeoutMs: 40_000 };
  const switches = [{ id: 'main', driver: 'program', chains: 1, program, ...PATIENT }];
  const config = scratchFile('site.yaml', { switches, panels: [{ id: 'north' }] });
  const path = (name: string) => join(dirname(config), name);
  writeFileSync(
    path('driver.py'),
    `
import ctypes, os, signal, time, lensbeam
port = None
def block_once(call):
    if os.path.exists("block " + call):
        os.remove("block " + call)
        print("blocked", os.getpid(), flush=True)
        ${BLOCKS[block]}
def set_ports(ports):
    global port
    if ports[0]: block_once("set")
    port = ports[0]
    with open("sets", "a") as file: print(port, file=file)
def read_ports():
    block_once("read")
    return [port]
lensbeam.run_driver(set_ports, read_ports)`,
  );
  const serve = await startServe(config);
  await serve.client.report({ user: 'ue', horn: 'H2', ttlMs: 0 });
  writeFileSync(path(`block ${call}`), '');
  void serve.client.report({ user: 'ue', horn: 'H5', ttlMs: 0 }).catch(() => undefined);
  const pid = Number((await serve.printed(/blocked (\d+)/))![1]);
  const isAlive = () =>
    existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  const kill = () => void (isAlive() && process.kill(pid, 'SIGKILL'));
  onTestFinished(kill);
  await serve.stop('SIGKILL');
  return {
    config,
    isAlive,
    kill,
    sets: () => readFileSync(path('sets'), 'utf8').trim().split('\n').map(Number),
  };
}

describe.skipIf(lacks('python') || process.platform !== 'linux')(
  'a driver whose controller is killed',
  () => {
    it.each([
      ['read', 'in Python'],
      ['set', 'in Python'],
      ['read', 'in C'],
      ['set', 'in C'],
    ] as const)('turns off and ends, though its %s is blocked %s', async (call, block) => {
      const { isAlive, sets } = await killWhileBlocked(call, block);
      await until(() => !isAlive());
      expect([sets().includes(5), sets().at(-1)]).toEqual([false, 0]);
    });

    it('keeps the switch claimed for as long as it lives', async () => {
      const { config, kill, sets } = await killWhileBlocked('set', 'holding the GIL');
      const before = sets();
      expect(await runLensbeam(['serve', '--port', '0', '--config', config])).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('the driver program of a controller that was killed'),
      });
      expect(sets()).toEqual(before);
      kill();
      expect((await runLensbeam(['off', '--config', config])).status).toBe(0);
      expect(sets().at(-1)).toBe(0);
    });
  },
);

it.skipIf(lacks('python') || process.platform !== 'linux')(
  "a daemon that a driver starts doesn't keep the claim",
  async () => {
    const source = `
import os, lensbeam
os.system("setsid sleep 60 > /dev/null 2>&1 < /dev/null & echo daemon $! >&2")
lensbeam.run_driver(lambda ports: None, lambda: [0])`;
    const program = { command: ['python3', '-c', source], ports: 8, startTimeoutMs: 40_000 };
    const switches = [{ id: 'main', driver: 'program', chains: 1, program, ...PATIENT }];
    const config = scratchFile('site.yaml', { switches, panels: [{ id: 'north' }] });
    for (let runCount = 0; runCount < 2; runCount++) {
      const serve = await startServe(config);
      const pid = Number((await serve.printed(/Switch main: daemon (\d+)/))![1]);
      onTestFinished(() => void process.kill(pid));
      expect((await serve.stop()).status).toBe(0);
    }
  },
);
