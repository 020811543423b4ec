import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { LensbeamError, reasonOf } from '../../common/errors.js';
import { packageFile } from '../../common/package-files.js';
import { writeOutputFile } from '../../formats/text-file.js';
import { type BoardLayout, refuseWiring } from '../../site/board-layout.js';
import { sketchErrors } from './sketch-checks.js';
import { configHeader, wiringHeader } from './sketch-tables.js';

const GENERATED_HEADER = '/* Written by `lensbeam firmware`, which will overwrite it. */\n';
/** From Arduino's sketch specification. */
const SKETCH_NAME = /^\w[\w.-]{0,62}$/;

const MAIN_FILE = `#include "sketch.h"

void setup() { lb_sketch_setup(); }

/* Code that you add here must never block. */
void loop() { lb_sketch_loop(); }
`;

function sourcesIn(folder: string): [name: string, text: string][] {
  return readdirSync(packageFile(folder))
    .filter((name) => /\.(c|cpp|h)$/.test(name) && name !== 'host.c')
    .map((name) => [name, readFileSync(packageFile(folder, name), 'utf8')]);
}

/** Returns the path of the sketch's main file. */
export function writeSketch(layout: BoardLayout, folder: string): string {
  refuseWiring(layout.id, [...sketchErrors(layout)]);
  const name = basename(resolve(folder));
  if (!SKETCH_NAME.test(name)) {
    const rule = 'up to 63 letters, digits, underscores, dots and dashes';
    throw new LensbeamError(
      'bad_name',
      `Arduino won't open a sketch named "${name}". Name the folder with ${rule}.`,
    );
  }
  const files = new Map([
    [`${name}.ino`, MAIN_FILE],
    ['lensbeam_config.h', configHeader(layout)],
    ['wiring_tables.h', wiringHeader(layout)],
    ...sourcesIn('firmware-protocol/reference'),
    ...sourcesIn('firmware-protocol/reference/arduino'),
  ]);
  for (const path of [...files.keys()].map((file) => join(folder, file))) {
    if (!existsSync(path) || readFileSync(path, 'utf8').startsWith(GENERATED_HEADER)) continue;
    throw new LensbeamError('cannot_write', `${path} is not from lensbeam firmware, so nothing was written.`);
  }
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new LensbeamError('cannot_write', `Cannot make the folder ${folder}: ${reasonOf(error)}.`);
  }
  for (const [file, text] of files) writeOutputFile(join(folder, file), GENERATED_HEADER + text);
  return join(folder, `${name}.ino`);
}
