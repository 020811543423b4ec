import { onTestFinished } from 'vitest';
import { BoardEmulator } from '../../../simulator/board/board-emulator.js';
import { systemClock } from '../../../src/common/clock.js';

/** A board emulator on the real clock, which is closed when the test ends. */
export function liveEmulator() {
  const emulator = new BoardEmulator(systemClock, { chains: 2, ports: 8 });
  onTestFinished(() => emulator.close());
  return emulator;
}
