// Steering by the levels of all horns: on the DeepSense 6G logs in LENSBEAM_FIELD_DATA, and in simulation.
import { join } from 'node:path';
import { groundPointAt } from '../../dist/simulator/radio/mover.js';
import { defineScenario } from '../../dist/simulator/radio/scenario.js';
import { printNote } from '../../dist/src/cli/output.js';
import { mean, quantile, range } from '../../dist/src/common/numbers.js';
import { startVirtualRig, stopRig } from '../../dist/src/composition-root/rig.js';
import { simulate } from '../../dist/src/lab/simulate/simulate.js';
import { readCell } from './support/measured-beams.js';
import { reportsToReflection } from './support/tracking-figures.js';

const SCENARIOS = [1, 3, 6, 8];
const ROW_INTERVAL_MS = 100;
const SEEDS = range(8101, 8120);
const CROSSOVER_DEG = 7.25;
/** The power at which the `blocker` scenario's reflection is so many dB over the noise, before shadowing. */
const REFLECTIONS = [
  { overNoiseDb: 32, powerDbm: 0, atMost: 3 },
  { overNoiseDb: 17, powerDbm: -15, atMost: 3 },
  // Even the ideal detector needs more than 3 reports at times, so only the median has a target.
  { overNoiseDb: 3, powerDbm: -28.6 },
];

/** Each pass is one user. Each of its rows but the first scores the horn that was connected when the row came. */
async function playPasses({ site, rows }, tracking) {
  const rig = startVirtualRig({ ...site, tracking: { ...site.tracking, ...tracking } });
  const lossesDb = { lensbeam: [], lastBest: [] };
  let last;
  for (const { pass, rsrpDbm } of rows) {
    const best = Object.keys(rsrpDbm).reduce((a, b) => (rsrpDbm[b] > rsrpDbm[a] ? b : a));
    if (pass === last?.pass) {
      lossesDb.lensbeam.push(rsrpDbm[best] - rsrpDbm[rig.station.state().users[0].horn]);
      lossesDb.lastBest.push(rsrpDbm[best] - rsrpDbm[last.best]);
    } else rig.station.forget(last?.pass);
    last = { pass, best };
    void rig.station.report({ user: pass, rsrpDbm });
    await rig.clock.advance(ROW_INTERVAL_MS);
  }
  await rig.clock.run(stopRig(rig));
  return { lensbeam: mean(lossesDb.lensbeam), lastBest: mean(lossesDb.lastBest) };
}

async function onMeasuredBeams(folder) {
  const [adaptive, by3gpp] = [[], []];
  for (const number of SCENARIOS) {
    const cell = readCell(join(folder, 'beams', `deepsense-${number}`));
    adaptive.push(await playPasses(cell));
    by3gpp.push(await playPasses(cell, { hysteresisDb: 3 }));
  }
  const meanDb = (scores, name) => mean(scores.map((score) => score[name]));
  const against = (work, measured, floor) => ({
    work: `DeepSense, levels alone: ${work}`,
    unit: 'dB',
    measured,
    floor,
  });
  return [
    ...adaptive.map(({ lensbeam, lastBest }, index) =>
      against(`scenario ${SCENARIOS[index]}, against the last best beam`, lensbeam, lastBest),
    ),
    { ...against('mean loss'), measured: meanDb(adaptive, 'lensbeam'), atMost: 0.5 },
    {
      ...against(
        'mean, against the last best beam',
        meanDb(adaptive, 'lensbeam'),
        meanDb(adaptive, 'lastBest'),
      ),
      atMost: 1,
    },
    against("mean loss of 3GPP's rule", meanDb(by3gpp, 'lensbeam')),
  ];
}

/** The first minute is the worst, because a new user starts on the quickest rule. */
async function onCrossover() {
  const user = {
    id: 'ue',
    path: [groundPointAt(CROSSOVER_DEG, 50)],
    reports: { form: 'rsrp', rateHz: 10, accuracyDb: 1 },
  };
  const counts = [];
  for (const seed of SEEDS) {
    const [card] = await simulate(defineScenario({ durationS: 60, users: [user] }), seed, undefined, {
      only: ['lensbeam'],
    });
    counts.push(card.score().switchCount);
  }
  return [
    { work: 'Standing on a crossover: moves a minute', measured: mean(counts), atMost: 30 },
    { work: 'Standing on a crossover: in the worst seed', measured: Math.max(...counts), atMost: 30 },
  ];
}

async function blocked({ overNoiseDb, powerDbm, atMost }) {
  const { counts, ideal } = await reportsToReflection(SEEDS, { powerDbm });
  const work = `Blocked, reflection ${overNoiseDb} dB over the noise`;
  return [
    { work: `${work}: median reports to it`, measured: quantile(counts, 0.5), atMost: 3 },
    { work: `${work}: most reports to it`, measured: Math.max(...counts), atMost },
    { work: `${work}: most reports of an ideal detector`, measured: Math.max(...ideal) },
    { work: `${work}: mean reports, against that detector's`, measured: mean(counts), floor: mean(ideal) },
  ];
}

export async function measure() {
  const folder = process.env.LENSBEAM_FIELD_DATA;
  if (!folder) printNote('The measured beams are skipped: LENSBEAM_FIELD_DATA is not set.');
  const rows = [...(folder ? await onMeasuredBeams(folder) : []), ...(await onCrossover())];
  for (const reflection of REFLECTIONS) rows.push(...(await blocked(reflection)));
  return rows;
}
