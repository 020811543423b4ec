import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { jsonLines, runLensbeam, start, startUnprivileged } from '../support/processes.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { lacks, toolPath } from '../support/tools.js';

const MOCKS = {
  gpiozero: packageFile('test/python/raspberry_pi_mock.py'),
  pyusb: packageFile('test/python/mini_circuits_mock.py'),
};

type Step = 'read' | number[];

/**
 * Each step is a read, or the ports for a set. Returns the replies and errors, and the moves that the mock printed.
 */
async function drive(tool: keyof typeof MOCKS, args: string, steps: Step[], env = {}) {
  const { child, ended } = start(toolPath(tool)!, [MOCKS[tool], ...args.split(' ').filter(Boolean)], {
    cwd: scratchFolder(),
    env: { PYTHONPATH: packageFile('src/python'), ...env },
  });
  const requests = steps.map((step, id) =>
    step === 'read' ? { id, do: step } : { id, do: 'set', ports: step },
  );
  child.stdin!.on('error', () => undefined).end(requests.map((each) => `${JSON.stringify(each)}\n`).join(''));
  const { stdout, stderr, status } = await ended;
  const replies = jsonLines(stdout).flatMap(({ ports, error }) => (ports ? [ports] : (error ?? [])));
  const moves =
    stderr
      .match(/^(GPIO\d+=\d|\w+ on \d+)$/gm)
      ?.join(' ')
      .replaceAll('GPIO', '') ?? '';
  return { replies, moves, stderr, status };
}

/** Runs `hil` on the shipped site, with its emulator link removed and its driver wrapped in the mock. */
async function expectExampleToPassHil(name: string, tool: keyof typeof MOCKS, env = {}) {
  const site = readFileSync(packageFile(`config/sites/${name}.yaml`), 'utf8')
    .replace(/link: .*/, 'lapseMs: 20000\n    confirmTimeoutMs: 20000')
    .replace(/ports: \d/, '$&\n      timeoutMs: 20000')
    .replace(/python3, -m, [\w.]+/, `${toolPath(tool)}, ${MOCKS[tool]}`);
  const plan = scratchFile('plan.yaml', { steps: [{ do: 'sweep' }] });
  const args = ['hil', plan, '--config', scratchFile('site.yaml', site), '--yes', '--json'];
  const { stdout, stderr } = await runLensbeam(args, { env });
  expect(stdout, stderr).toMatch(/^{"verdict":"passed"/);
  expect(JSON.parse(stdout)).toMatchObject({ board: { isSimulated: false }, crosspoints: { length: 7 } });
}

describe.skipIf(lacks('gpiozero'))('the Raspberry Pi driver, on mock pins', () => {
  const pi = (args: string, steps: Step[], env = {}) => drive('gpiozero', args, steps, env);

  it('touches no pin until it is set', async () => {
    expect(await pi('--pins 17,27', ['read'])).toMatchObject({ replies: [[null]], moves: '', status: 0 });
  });

  it('breaks before it makes, leaves the other chain alone, and ends off', async () => {
    expect(
      await pi('--pins 17,27 --pins 22,23', [[2, 1], 'read', [1, 1], 'read', [3, 2], 'read']),
    ).toMatchObject({
      replies: [[2, 1], [1, 1], 'ValueError: Pins [17, 27] cannot select port 3.', [1, 1]],
      moves: '17=0 27=0 22=0 23=0 27=1 22=1 27=0 17=1 17=0 22=0',
    });
  });

  it('never claims an active-low pin as on', async () => {
    expect((await pi('--pins 17,27 --active-low', [[2]])).moves).toBe('17=1 27=1 27=0 27=1');
  });

  it('reads the pins, and releases one that only reads low', async () => {
    expect(await pi('--pins 17,27', [[2], 'read'], { GROUNDED: 'GPIO27' })).toMatchObject({
      replies: [[0]],
      moves: '17=0 27=0 27=1 27=0',
    });
  });

  it('refuses binary pins that would pass through other horns', async () => {
    const refusal = { status: 2, moves: '', stderr: expect.stringContaining('Give --off-pin') };
    expect(await pi('--binary --pins 17,27 --off-code 3', [[2]])).toMatchObject(refusal);
  });

  it('opens a binary switch while its code changes', async () => {
    expect(await pi('--binary --pins 17,27 --off-pin 23', [[2], [3], 'read', [0], 'read'])).toMatchObject({
      replies: [[3], [0]],
      moves: '23=1 17=1 27=0 23=0 23=1 17=0 27=1 23=0 23=1 27=0',
    });
  });

  it('opens a binary switch by its off code, and refuses to without one', async () => {
    expect(
      await pi('--binary --pins 17,27 --off-code 3 --pass-through', [[2], 'read', [0], 'read']),
    ).toMatchObject({
      replies: [[2], [0]],
      moves: '17=1 27=0 27=1',
    });
    expect((await pi('--binary --pins 17,27 --pass-through', [[0]])).replies).toEqual([
      expect.stringContaining('parkPort'),
    ]);
  });

  it('passes hil on its example site', () => expectExampleToPassHil('raspberry-pi', 'gpiozero'));
});

describe.skipIf(lacks('gpiozero', 'setpriv'))("the Raspberry Pi driver, on gpiozero's lgpio backend", () => {
  const ON_LGPIO = { GPIOZERO_PIN_FACTORY: 'lgpio' };
  const pi = (args: string, steps: Step[], env = {}) =>
    drive('gpiozero', args, steps, { ...ON_LGPIO, ...env });

  it.each([
    ['--pins 17,27 --active-low', '17=1 27=1'],
    ['--binary --pins 17,27 --off-pin 23', '23=1 17=0 27=0'],
    ['--binary --pins 17,27 --off-code 3 --pass-through', '17=1 27=1'],
  ])('takes each pin straight to its off level, with %s', async (args, moves) => {
    expect(await pi(args, [[0], 'read'])).toMatchObject({ replies: [[0]], moves, status: 0 });
  });

  it('refuses a backend that starts a pin low, where low is on', async () => {
    const env = { GPIOZERO_PIN_FACTORY: '', BACKEND: 'native' };
    const refusal = { status: 1, moves: '', stderr: expect.stringContaining('Install lgpio') };
    expect(await pi('--pins 17,27 --active-low', [[0]], env)).toMatchObject(refusal);
    expect(await pi('--pins 17,27', [[0]], env)).toMatchObject({ status: 0 });
  });

  it.each([
    ['Y', true],
    ['N', false],
  ])('warns if the kernel keeps outputs driven (%s)', async (setting, warns) => {
    const KERNEL_MODULES = scratchFolder();
    mkdirSync(join(KERNEL_MODULES, 'pinctrl_rp1/parameters'), { recursive: true });
    writeFileSync(join(KERNEL_MODULES, 'pinctrl_rp1/parameters/persist_gpio_outputs'), `${setting}\n`);
    expect((await pi('--pins 17', ['read'], { KERNEL_MODULES })).stderr.includes('strict_gpiod')).toBe(warns);
  });

  it('starts in a folder that it cannot write to', async () => {
    const cwd = scratchFolder();
    chmodSync(cwd, 0o555);
    const env = { PYTHONPATH: packageFile('src/python'), ...ON_LGPIO };
    const driver = startUnprivileged(toolPath('gpiozero')!, [MOCKS.gpiozero, '--pins', '17'], {
      cwd,
      env,
    });
    driver.child.stdin!.end('{"id": 1, "do": "set", "ports": [1]}\n');
    expect(await driver.ended).toMatchObject({ status: 0, stdout: '{"id": 1}\n' });
  });
});

describe.skipIf(lacks('pyusb'))('the Mini-Circuits driver, on a mock USB backend', () => {
  it('assigns the switches of several boxes to the chains, in the order of --serial', async () => {
    const BOXES = 'USB-SP4T-63:01,USB-1SP8T-63H:busy,USB-2SP4T-63H:02,USB-1SP16T-83H:03,USB-1SP8T-63H:04';
    const args = '--serial 03 --serial 02 --serial 01';
    expect(
      await drive('pyusb', args, ['read', [12, 2, 3, 4], 'read', [0, 0, 0, 0]], { BOXES }),
    ).toMatchObject({
      replies: [[1, 1, 1, 1], [12, 2, 3, 4], expect.stringContaining('cannot open. Set parkPort.')],
      moves: '03 on 12 02A on 2 02B on 3 01 on 4',
    });
  });

  it.each([
    [{ BOXES: '' }, 'Found none.'],
    [{ BOXES: 'USB-1SP8T-63H:busy' }, 'in use or needs a udev rule'],
    [{ BOXES: 'USB-SP4T-63:01,USB-SP4T-63:02' }, 'or --serial. Found USB-SP4T-63 01; USB-SP4T-63 02.'],
    [{ BOXES: 'USB-1SP4T-A18:01' }, 'The USB-1SP4T-A18 is not a solid-state model'],
    [{ BOXES: 'USB-1SP8T-63H:01', UNPLUG_AFTER: '2' }, 'Lost the switch'],
  ])('exits with the reason, with %o', async (env, reason) => {
    const result = await drive('pyusb', '', ['read'], env);
    expect(result).toMatchObject({ replies: [], status: 1, stderr: expect.stringContaining(reason) });
  });

  it('passes hil on its example site', () =>
    expectExampleToPassHil('mini-circuits-usb', 'pyusb', { BOXES: 'USB-1SP8T-63H:01' }));
});
