import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readImage } from '../../../simulator/chip/intel-hex.js';
import { packageFile } from '../../../src/common/package-files.js';
import { writeSketch } from '../../../src/lab/firmware/sketch.js';
import { sketchWarnings } from '../../../src/lab/firmware/sketch-checks.js';
import { scratchFile, scratchFolder } from '../../support/scratch.js';
import { layoutOf, unoSite } from './uno.js';
import { callLensbeam } from '../../support/commands.js';

const SITE_FILE = packageFile('config/sites/uno-sp8t.yaml');
const code = (pins: number[], more = {}) => ({
  board: {},
  wiring: [{ outputs: { pins, coding: 'binary', offCode: 7, ...more } }],
});
const write = (keys: object, folder = join(scratchFolder(), 'board')) =>
  writeSketch(layoutOf(unoSite('uno-sp8t', keys)), folder);

describe('lensbeam firmware', () => {
  it('writes a sketch, says how to wire it, and overwrites only its own files', async () => {
    const folder = join(scratchFolder(), 'new', 'mast-1');
    const { status, stdout } = await callLensbeam(['firmware', '--config', SITE_FILE, '--out', folder]);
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

  it('warns of risks that can only be checked on the hardware', () => {
    const warnings = (keys: object) => [...sketchWarnings(layoutOf(unoSite('uno-sp8t', keys)))].join();
    expect(warnings({})).toBe('');
    expect(warnings(code([11, 12, 13]))).toContain('pulses pin 13');
    expect(warnings({ ...code([20, 21, 22]), board: { type: 'other' } })).toContain(
      'share one GPIO register',
    );
  });
});

describe('an image', () => {
  const PROGRAM = ':040000000C94340028';

  it('is read with any line endings', () => {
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
