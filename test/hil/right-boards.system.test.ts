import { it } from 'vitest';
import { expectConformance, RIGHT_BOARDS } from './support/right-boards.js';

// The quick tier runs the same boards on Modbus TCP, and the emulators on both framings.
it.each(RIGHT_BOARDS)('passes a board %s on RTU, and leaves it off', (_name, settings, methods = {}) =>
  expectConformance('rtu', settings, methods),
);
