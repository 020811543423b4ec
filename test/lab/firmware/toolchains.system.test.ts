import { copyFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { packageFile } from '../../../src/common/package-files.js';
import { LENSBEAM, run } from '../../support/processes.js';
import { FIRMWARE_FOLDER } from '../../support/reference-firmware.js';
import { scratchFile, scratchFolder } from '../../support/scratch.js';
import { lacks } from '../../support/tools.js';

it.skipIf(lacks('arduino', 'pty'))(
  'the CI example builds a sketch from a site file, and it passes hil',
  async () => {
    const cwd = scratchFolder();
    mkdirSync(join(cwd, 'node_modules/.bin'), { recursive: true });
    const launcher = `#!/bin/sh\nexec "${process.execPath}" "${LENSBEAM}" "$@"\n`;
    writeFileSync(join(cwd, 'node_modules/.bin/lensbeam'), launcher, { mode: 0o755 });
    copyFileSync(packageFile('config/sites/uno-sp8t.yaml'), join(cwd, 'site.yaml'));
    const plan = scratchFile('plan.json', { steps: [{ do: 'conformance', only: ['routing/crosspoints'] }] });
    const { status, stdout } = await run('sh', [packageFile('examples/firmware-in-ci.sh'), plan], { cwd });
    expect({ status, stdout }).toEqual({ status: 0, stdout: expect.stringContaining('7 crosspoints') });
  },
);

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
