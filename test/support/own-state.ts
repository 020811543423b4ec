// Each test, and whatever it starts, keeps its notes of switches apart. So a port that is used again inherits no orders.
import { join } from 'node:path';
import { beforeEach } from 'vitest';
import { scratchFolder } from './scratch.js';

beforeEach(() => {
  const folder = scratchFolder();
  process.env.XDG_STATE_HOME = join(folder, 'state');
  process.env.LENSBEAM_SERVICE_DIR = join(folder, 'service');
});
