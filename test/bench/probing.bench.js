// One chain: lensbeam gets a bare level every 20 ms, and every probe counts as loss. Runs in virtual time.
import { groundPointAt } from '../../dist/simulator/radio/mover.js';
import { defineScenario } from '../../dist/simulator/radio/scenario.js';
import { mean, range } from '../../dist/src/common/numbers.js';
import { defineSite } from '../../dist/src/formats/site/site-file.js';
import { simulate } from '../../dist/src/lab/simulate/simulate.js';
import { MOTIONS, SPEEDS_MPS } from './support/tracking-figures.js';

/** None of these was used to tune the prober. */
const SEEDS = range(9101, 9106);
const DURATION_S = 120;
const SWEEP_PERIODS_MS = [300, 500, 1000, 2000, 4000];
const STREETS = [MOTIONS['street at 50 to 69 m'], MOTIONS['stop and go at 50 to 67 m']];
/** From the middle of a beam to its crossover, and the same for the last beam. */
const STANDING_DEG = [0, 3, 6, 7.2, 36.5, 43.5];

const CONDITIONS = [
  { name: 'beams 2° off', faults: [{ kind: 'bearing', panel: 'north', errorDeg: 2 }], atMost: 0.8 },
  { name: 'beams 20% wider', faults: [{ kind: 'width', panel: 'north', factor: 1.2 }], atMost: 0.8 },
  { name: '20 dB of blockage for 1 s in 5', blockage: { lossDb: 20, forS: 1, everyS: 5 }, atMost: 1.1 },
  { name: 'levels 40 ms late', reports: { latencyMs: 40 } },
  { name: 'levels 40 ms late and not stamped', reports: { latencyMs: 40, timed: false }, atMost: 1 },
  { name: 'levels 80 ms late and not stamped', reports: { latencyMs: 80, timed: false }, atMost: 1.5 },
  { name: '4 dB of fading', reports: { accuracyDb: 4 } },
  { name: 'relays that take 20 ms', settleMs: 20 },
];

async function play(seed, motion, { faults, blockage, reports, sweepEveryMs, settleMs }) {
  const site = defineSite({
    switches: [{ id: 'main', chains: 1, link: { type: 'emulator', settleMs } }],
    panels: [{ id: 'north', downtiltDeg: 3 }],
  });
  const user = { id: 'ue', ...motion, blockage, reports: { form: 'level', rateHz: 50, ...reports } };
  const scenario = defineScenario({ durationS: DURATION_S, users: [user], faults, sweepEveryMs }, site);
  const [card] = await simulate(scenario, seed, undefined, { only: [sweepEveryMs ? 'sweep' : 'lensbeam'] });
  const score = card.score();
  // Loss counts only while the user has a chain, so going without one must not pass for a good score.
  if (score.users[0].sharePercent < 99.9) throw new Error(`The user went without a chain in seed ${seed}.`);
  return score;
}

async function lossesBySpeed(conditions, seeds = SEEDS) {
  const lossesDb = [];
  for (const speedMps of SPEEDS_MPS) {
    const scores = [];
    for (const seed of seeds)
      scores.push(await play(seed, { ...STREETS[seed % 2](seed), speedMps }, conditions));
    lossesDb.push(mean(scores.map(({ meanLossDb }) => meanLossDb)));
  }
  return lossesDb;
}

const rowsFor = (name, lossesDb, { atMost, eachAtMost } = {}) => [
  ...lossesDb.map((measured, index) => ({
    work: `${name}: loss at ${SPEEDS_MPS[index]} m/s`,
    unit: 'dB',
    measured,
    atMost: eachAtMost,
  })),
  { work: `${name}: mean loss`, unit: 'dB', measured: mean(lossesDb), atMost },
];

export async function measure() {
  const rows = rowsFor('One chain', await lossesBySpeed({}), { atMost: 0.7, eachAtMost: 1.1 });
  for (const conditions of CONDITIONS)
    rows.push(...rowsFor(`One chain, ${conditions.name}`, await lossesBySpeed(conditions), conditions));
  const swept = [];
  for (const sweepEveryMs of SWEEP_PERIODS_MS)
    swept.push(await lossesBySpeed({ sweepEveryMs }, SEEDS.slice(0, 2)));
  const bestSweptDb = SPEEDS_MPS.map((_, index) => Math.min(...swept.map((lossesDb) => lossesDb[index])));
  const movesPerS = [];
  for (const [index, azimuthDeg] of STANDING_DEG.entries())
    movesPerS.push(
      (await play(SEEDS[index], { path: [groundPointAt(azimuthDeg, 50)] }, {})).switchCount / DURATION_S,
    );
  const onRelays = await play(
    SEEDS[0],
    { path: [groundPointAt(7.2, 50)] },
    { settleMs: 20, reports: { accuracyDb: 4 } },
  );
  return [
    ...rows,
    {
      work: 'Standing on relays, with 4 dB of fading: moves a second',
      measured: onRelays.switchCount / DURATION_S,
      atMost: 1.1,
    },
    ...rowsFor('The best fixed sweep for each speed', bestSweptDb),
    // Every probe is a move, and so is the way back from it.
    { work: 'Standing still: moves a second, at the calmest place', measured: Math.min(...movesPerS) },
    {
      work: 'Standing still: moves a second, at the worst place',
      measured: Math.max(...movesPerS),
      atMost: 0.5,
    },
  ];
}
