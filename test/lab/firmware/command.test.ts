import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readImage } from '../../../simulator/chip/intel-hex.js';
import { packageFile } from '../../../src/common/package-files.js';
import { writeSketch } from '../../../src/lab/firmware/sketch.js';
import { sketchWarnings } from '../../../src/lab/firmware/sketch-checks.js';
import { LENSBEAM, run, runLensbeam } from '../../support/processes.js';
import { FIRMWARE_FOLDER } from '../../support/reference-firmware.js';
import { scratchFile, scratchFolder } from '../../support/scratch.js';
import { lacks } from '../../support/tools.js';
import { layoutOf, unoSite } from './uno.js';

const SITE_FILE = packageFile('config/sites/uno-sp8t.yaml');
const code = (pins: number[], more = {}) => ({
  board: {},
  wiring: [{ outputs: { pins, coding: 'binary', offCode: 7, ...more } }],
});
const write = (keys: object, folder = join(scratchFolder(), 'board')) =>
  writeSketch(layoutOf(unoSite('uno-sp8t', keys)), folder);

describe('lensbeam firmware', () => {
  it('writes a sketch, says how to wire it, and writes over its own files only', async () => {
    const folder = join(scratchFolder(), 'new', 'mast-1');
    const { status, stdout } = await runLensbeam(['firmware', '--config', SITE_FILE, '--out', folder]);
    expect(status).toBe(0);
    expect(stdout).toMatch(
      /10 +Chain 1 output: bit 2 +10 kΩ to the supply.*port 2 HLL.*off HHH.*arduino-cli/s,
    );
    expect(write({ id: 'a"\\ */' }, folder)).toBe(join(folder, 'mast-1.ino'));
    expect(readFileSync(join(folder, 'wiring_tables.h'), 'utf8')).toContain('LB_SWITCH_ID "a__ __"');
    writeFileSync(join(folder, 'mast-1.ino'), 'mine');
    expect(() => write({}, folder)).toThrow('is not from lensbeam firmware');
    expect(() => write({}, join(folder, 'my board'))).toThrow('won\'t open a sketch named "my board"');
  });

  it.each([
    [{ wiring: undefined }, "needs each chain's pins"],
    [code([7, 8, 9]), 'would pass through other horns'],
    [code([0, 1, 2]), "pins 0 and 1 are an Uno's serial line"],
    [code([20, 21, 22]), 'set `board.type: other`'],
    [code([8, 9, 9]), 'uses pin 9, which is taken by the outputs of chain 1'],
    [code([8, 9, 10], { offCode: undefined }), 'parkPort` is missing'],
    [code([2, 3, 4, 5, 6, 7]), 'has room for 32'],
    [{ wiring: [{ outputs: { coils: [0, 1, 2, 3, 4, 5, 6] } }] }, 'is for driver modbus-io'],
    [{ driver: 'modbus-io' }, 'pins` is for driver lensbeam'],
    [{ board: { driverEnablePin: 8 } }, 'driverEnablePin` uses pin 8'],
    [{ board: { triggerPin: 4 } }, 'only pins 2 and 3'],
    [{ link: { type: 'serial', path: '/dev/uno', baud: 230_400 } }, "which an Uno can't keep to"],
  ])('refuses wiring that cannot work: %#', (keys, reason) => {
    const folder = join(scratchFolder(), 'board');
    expect(() => write(keys, folder)).toThrow(reason);
    expect(existsSync(folder)).toBe(false);
  });

  it('warns of what only the hardware can settle', () => {
    const warnings = (keys: object) => [...sketchWarnings(layoutOf(unoSite('uno-sp8t', keys)))].join();
    expect(warnings({})).toBe('');
    expect(warnings(code([11, 12, 13]))).toContain('pulses pin 13');
    expect(warnings({ ...code([20, 21, 22]), board: { type: 'other' } })).toContain(
      'share one GPIO register',
    );
  });

  it.skipIf(lacks('arduino', 'pty'))('goes from a site file to a passed hil, by the CI recipe', async () => {
    const cwd = scratchFolder();
    mkdirSync(join(cwd, 'node_modules/.bin'), { recursive: true });
    const launcher = `#!/bin/sh\nexec "${process.execPath}" "${LENSBEAM}" "$@"\n`;
    writeFileSync(join(cwd, 'node_modules/.bin/lensbeam'), launcher, { mode: 0o755 });
    copyFileSync(SITE_FILE, join(cwd, 'site.yaml'));
    const plan = scratchFile('plan.json', { steps: [{ do: 'conformance', only: ['routing/crosspoints'] }] });
    const { status, stdout } = await run('sh', [packageFile('examples/firmware-in-ci.sh'), plan], { cwd });
    expect({ status, stdout }).toEqual({ status: 0, stdout: expect.stringContaining('7 crosspoints') });
  });
});

describe('an image', () => {
  const PROGRAM = ':040000000C94340028';

  it('is read with any line ends', () => {
    const flash = readImage(
      scratchFile('a.hex', `\ufeff:020000040000FA\r\n${PROGRAM.toLowerCase()}\r\n\r\n:00000001FF`),
    );
    expect([...flash.subarray(0, 5)]).toEqual([0x0c, 0x94, 0x34, 0, 0xff]);
  });

  it.each([
    ['\x7fELF', 'is not Intel HEX'],
    [':040000000C94340029', 'is damaged at line 1'],
    [PROGRAM, 'is cut short'],
    [`:020000040001F9\n${PROGRAM}`, "doesn't fit an Uno's flash"],
    [':00000001FF', 'has no program'],
  ])('is refused with the reason: %#', (text, reason) => {
    expect(() => readImage(scratchFile('a.hex', text))).toThrow(reason);
  });
});

it.skipIf(lacks('armGcc'))(
  'the core builds for a Cortex-M0+ in a CMake project, with no warning',
  async () => {
    const project = `cmake_minimum_required(VERSION 3.13)\nproject(board C)\nadd_subdirectory(${FIRMWARE_FOLDER} lensbeam)\n`;
    const cwd = join(scratchFile('CMakeLists.txt', project), '..');
    const settings = [
      'SYSTEM_NAME=Generic',
      'C_COMPILER=arm-none-eabi-gcc',
      'TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY',
      'C_FLAGS=-mcpu=cortex-m0plus -mthumb -Os -DLB_STEP_CAPACITY=32 -Wall -Wextra -Wconversion -Werror',
    ];
    const configured = await run('cmake', ['-B', 'out', ...settings.map((each) => `-DCMAKE_${each}`)], {
      cwd,
    });
    expect(configured).toMatchObject({ status: 0 });
    expect(await run('cmake', ['--build', 'out'], { cwd })).toMatchObject({ status: 0, stderr: '' });
    expect(existsSync(join(cwd, 'out/lensbeam/liblensbeam.a'))).toBe(true);
  },
);
