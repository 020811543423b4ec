import { mean, range, sum } from '../../dist/src/common/numbers.js';
import {
  MOTIONS,
  moving,
  sharesInTurns,
  SPEEDS_MPS,
  switchesOnCrossover,
} from './support/tracking-figures.js';

/** None of these was used to tune the tracker. */
const SEEDS = range(8101, 8120);
const SPARSE_MOTIONS = ['street at 50 to 69 m', 'roaming among spots at 45 to 60 m'];

async function atEachSpeed(motion, reports, only) {
  const results = [];
  for (const speedMps of SPEEDS_MPS)
    results.push(await moving(SEEDS, { motion, speedMps, reports, durationS: 120, only }));
  return results;
}

async function frequentFixes(motion) {
  const results = await atEachSpeed(motion, { rateHz: 10, accuracyM: 1.5 });
  const lossDb = (name) => mean(results.map((result) => result[name].lossDb));
  const switches = (name) => sum(results.map((result) => result[name].switchCount));
  const work = `10 Hz, ${motion}`;
  const target = (atMost) => (motion.startsWith('roaming') ? {} : { atMost });
  return [
    ...results.map(({ lensbeam }, index) => ({
      work: `${work}: loss at ${SPEEDS_MPS[index]} m/s`,
      ...{ unit: 'dB', measured: lensbeam.lossDb, ...target(0.15) },
    })),
    { work: `${work}: mean loss`, unit: 'dB', measured: lossDb('lensbeam'), ...target(0.1) },
    { work: `${work}: mean loss of nearest beam`, unit: 'dB', measured: lossDb('nearest') },
    { work: `${work}: mean loss of 3 dB hysteresis`, unit: 'dB', measured: lossDb('hysteresis') },
    {
      work: `${work}: switches, against the oracle's`,
      measured: switches('lensbeam'),
      floor: switches('oracle'),
      atMost: 1.25,
    },
  ];
}

/** As large an error as that of `frequentFixes`, but most of it drifts, so no filter can average it away. */
async function driftingFixes(motion) {
  const reports = { rateHz: 10, accuracyM: 0.5, driftM: 1.4, driftS: 30 };
  const results = await atEachSpeed(motion, reports, ['lensbeam', 'oracle', 'nearest', 'hysteresis']);
  const switches = (name) => sum(results.map((result) => result[name].switchCount));
  const work = `10 Hz and drifting, ${motion}`;
  return [
    ...results.map(({ lensbeam }, index) => ({
      work: `${work}: loss at ${SPEEDS_MPS[index]} m/s`,
      unit: 'dB',
      measured: lensbeam.lossDb,
    })),
    ...['lensbeam', 'nearest', 'hysteresis'].flatMap((name) => [
      {
        work: `${work}: mean loss of ${name}`,
        unit: 'dB',
        measured: mean(results.map((result) => result[name].lossDb)),
      },
      {
        work: `${work}: switches of ${name}, against the oracle's`,
        measured: switches(name),
        floor: switches('oracle'),
      },
    ]),
  ];
}

async function sparseFixes(motion) {
  const results = await atEachSpeed(motion, { rateHz: 1, accuracyM: 1.5, latencyMs: 200 });
  return results.map(({ lensbeam, nearest, hysteresis }, index) => ({
    work: `1 Hz and late, ${motion}: loss at ${SPEEDS_MPS[index]} m/s, against the better rule's`,
    ...{
      unit: 'dB',
      measured: lensbeam.lossDb,
      floor: Math.min(nearest.lossDb, hysteresis.lossDb),
      atMost: 1,
    },
  }));
}

export async function measure() {
  const rows = [];
  for (const motion of Object.keys(MOTIONS)) rows.push(...(await frequentFixes(motion)));
  for (const motion of SPARSE_MOTIONS) rows.push(...(await sparseFixes(motion)));
  for (const motion of SPARSE_MOTIONS) rows.push(...(await driftingFixes(motion)));
  const { lensbeam, nearest } = await switchesOnCrossover(SEEDS);
  const shares = await sharesInTurns(SEEDS);
  const spreadPercent = (run) => 100 * (Math.max(...run) / Math.min(...run) - 1);
  return [
    ...rows,
    { work: 'On a crossover: switches a minute', measured: mean(lensbeam), atMost: 4 },
    { work: 'On a crossover: in the worst seed', measured: Math.max(...lensbeam), atMost: 4 },
    { work: 'On a crossover: with nearest beam', measured: mean(nearest) },
    { work: 'Time slices: least share', unit: '%', measured: Math.min(...shares.flat()) },
    {
      work: 'Time slices: most over least',
      unit: '%',
      measured: Math.max(...shares.map(spreadPercent)),
      atMost: 5,
    },
  ];
}
