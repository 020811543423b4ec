// Each test gets its own folders for switch notes, so a reused TCP port doesn't inherit another test's orders.
import { join } from 'node:path';
import { beforeEach } from 'vitest';
import { scratchFolder } from './scratch.js';

beforeEach(() => {
  const folder = scratchFolder();
  process.env.XDG_STATE_HOME = join(folder, 'state');
  process.env.LENSBEAM_SERVICE_DIR = join(folder, 'service');
});
