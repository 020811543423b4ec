import { dbToPower, powerToDb, range, round } from '../src/common/numbers.js';
import { toTouchstone } from '../src/formats/touchstone/write-touchstone.js';
import type { EmulatorState } from './emulator/emulator.js';

interface Horn {
  readonly port: number;
  readonly lossDb: number;
}

const CENTRE_GHZ = 28;
/** The sweep is slightly wider than 3GPP band n257. */
const FREQUENCIES_GHZ = range(0, 40).map((step) => round(26 + step / 10, 1));

// These are plausible round figures for millimetre-wave parts, not those of any one product.
const LOSS_SLOPE_DB_PER_GHZ = 0.15;
const LEAKAGE_SLOPE_DB_PER_GHZ = 0.8;
const SWITCH_MATCH_DB = -20;
const HORN_MATCH_DB = -22;
const HORN_MISMATCH_DB_PER_GHZ2 = 2.5;
const OPEN_END_DB = -1;

function levelsAt(state: EmulatorState, horns: readonly Horn[], frequencyGhz: number): number[][] {
  const chains = state.ports.length;
  const offsetGhz = frequencyGhz - CENTRE_GHZ;
  const throughDb = (port: number): number =>
    -state.insertionLossDb -
    LOSS_SLOPE_DB_PER_GHZ * offsetGhz -
    (horns.find((horn) => horn.port === port)?.lossDb ?? 0);
  const leakageDb = -state.isolationDb + LEAKAGE_SLOPE_DB_PER_GHZ * offsetGhz;
  const hornDb = HORN_MATCH_DB + HORN_MISMATCH_DB_PER_GHZ2 * offsetGhz ** 2;
  const chainMatchDb = (port: number): number =>
    port === 0
      ? OPEN_END_DB
      : powerToDb(dbToPower(SWITCH_MATCH_DB) + dbToPower(hornDb + 2 * throughDb(port)));

  const levelDb = (low: number, high: number): number => {
    if (low >= chains) {
      if (low !== high) return leakageDb;
      return state.ports.includes(low - chains + 1) ? SWITCH_MATCH_DB : OPEN_END_DB;
    }
    const port = state.ports[low] ?? 0;
    if (low === high) return chainMatchDb(port);
    return port !== 0 && high === chains + port - 1 ? throughDb(port) : leakageDb;
  };
  const indexes = range(0, chains + state.portCount - 1);
  return indexes.map((to) => indexes.map((from) => levelDb(Math.min(to, from), Math.max(to, from))));
}

/**
 * The Touchstone file that a network analyser would save for the whole switch with its horns. The chains come
 * before the ports.
 */
export function simulateTouchstone(state: EmulatorState, horns: readonly Horn[]): string {
  const points = FREQUENCIES_GHZ.map((frequencyGhz) => ({
    frequencyGhz,
    levelsDb: levelsAt(state, horns, frequencyGhz),
  }));
  const portCount = state.ports.length + state.portCount;
  return toTouchstone({ portCount, points }, 'Simulated by lensbeam. Nothing was measured.');
}
