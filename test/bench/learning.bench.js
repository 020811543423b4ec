// The learned map, on the DeepSense 6G logs in LENSBEAM_FIELD_DATA and on a simulated mast that was built wrong.
import { join } from 'node:path';
import { Cell, stepCountOf } from '../../dist/simulator/radio/cell.js';
import { groundPointAt } from '../../dist/simulator/radio/mover.js';
import { STEP_MS } from '../../dist/simulator/radio/scenario-schema.js';
import { defineScenario } from '../../dist/simulator/radio/scenario.js';
import { directionOf } from '../../dist/src/antenna/direction.js';
import { printNote } from '../../dist/src/cli/output.js';
import { mean, powerToDb, range } from '../../dist/src/common/numbers.js';
import { Random } from '../../dist/src/common/random.js';
import { BeamSelector } from '../../dist/src/controller/tracking/beam-selector.js';
import { LearnedMap } from '../../dist/src/controller/tracking/learned-map.js';
import { defineSite } from '../../dist/src/formats/site/site-file.js';
import { startVirtualRig, stopRig } from '../../dist/src/composition-root/rig.js';
import { readCell, score, split } from './support/measured-beams.js';
import { MOTIONS } from './support/tracking-figures.js';

const SCENARIOS = [1, 3, 6, 8];
const SPLIT_SEEDS = range(1, 5);
const WALK_SEEDS = range(9201, 9210);

/** Each gives the runs whose mean is a scenario's score. */
const TRIALS = [
  { name: 'geometry alone', runs: (rows) => [{ test: rows }] },
  {
    name: 'a random fifth held out',
    runs: (rows) => SPLIT_SEEDS.map((seed) => split(rows, seed)),
    targets: { bestPercent: { atLeast: 43 }, lossDb: { atMost: 0.63 }, ofThreeDb: { atMost: 0.27 } },
  },
  {
    name: 'a fifth of the passes held out',
    runs: (rows) => SPLIT_SEEDS.map((seed) => split(rows, seed, ({ pass }) => pass)),
  },
  { name: 'learning as it plays', runs: (rows) => [{ test: rows, learnsOn: true }] },
];

const FIGURES = {
  bestPercent: ['best beam', '%'],
  lossDb: ['loss', 'dB'],
  ofThreeDb: ['loss with the best of three candidates', 'dB'],
};

async function onMeasuredBeams(folder) {
  const cells = SCENARIOS.map((number) => readCell(join(folder, 'beams', `deepsense-${number}`)));
  const results = [];
  for (const { name, runs, targets = {} } of TRIALS) {
    const scores = [];
    for (const { site, rows } of cells) for (const run of runs(rows)) scores.push(await score(site, run));
    for (const [key, [figure, unit]] of Object.entries(FIGURES))
      results.push({
        work: `DeepSense, ${name}: ${figure}`,
        unit,
        measured: mean(scores.map((one) => one[key])),
        ...targets[key],
      });
  }
  return results;
}

/** A user walks the street once, and sends positions and levels. Then a car drives it, and sends only positions. */
async function lossOnWrongMastDb(seed, learn) {
  const site = defineSite({
    switches: [{ id: 'main', chains: 1 }],
    panels: [{ id: 'north', downtiltDeg: 3 }],
    tracking: { learn },
  });
  const faults = [
    { kind: 'bearing', panel: 'north', errorDeg: 6 },
    { kind: 'swapped', horns: ['H3', 'H5'] },
  ];
  const rig = startVirtualRig(site);
  const play = async (user, durationS) => {
    const scenario = defineScenario({ durationS, faults, users: [user] }, site);
    const cell = new Cell(scenario, seed + durationS);
    const lossesDb = [];
    for (let step = 0; step < stepCountOf(scenario); step++) {
      for (const due of cell.advance())
        void rig.station.report(due.measure(rig.clock.timeMs(), cell.radiators)(0));
      await rig.clock.advance(1);
      const levelsDbm = cell.radiators.map((radiator) => powerToDb(cell.users[0].powerFromMw(radiator)));
      const [port] = rig.emulated.emulator('main').contacts.ports();
      // A chain that is off counts as being on the worst horn.
      lossesDb.push(Math.max(...levelsDbm) - (levelsDbm[port - 1] ?? Math.min(...levelsDbm)));
      await rig.clock.advance(STEP_MS - 1);
    }
    rig.station.forget(user.id);
    return mean(lossesDb);
  };
  const path = [-48, 48].map((eastM) => ({ eastM, northM: 50 }));
  await play({ id: 'walker', path, speedMps: 1.4, reports: { form: 'place+rsrp' } }, 69);
  const lossDb = await play({ id: 'car', ...MOTIONS['street at 50 to 69 m'](), speedMps: 8 }, 120);
  await rig.clock.run(stopRig(rig));
  return lossDb;
}

/** The time that tracking takes for a report, once the map is full. The radio's directions are 4° off its positions. */
function timesWithFullMap(hornCount) {
  const horns = range(1, hornCount).map((number) => ({
    beam: { offsetDeg: (96 * (number - 0.5)) / hornCount - 48, gainDbi: 20, beamwidthDeg: 8 },
  }));
  const site = defineSite({ panels: [{ id: 'north', downtiltDeg: 3, horns }], tracking: { learn: true } });
  const [map, random] = [new LearnedMap(site), new Random(1)];
  const timeUs = (count, hasLevels) => {
    const reports = range(1, count).map(() => {
      const azimuthDeg = random.between(-45, 45);
      const path = directionOf(azimuthDeg + 4 * random.gaussian());
      const levels = site.beams.map(({ horn, pattern }) => [
        horn,
        pattern.gainDbi(path) - 90 + random.gaussian(),
      ]);
      const rsrpDbm = hasLevels ? Object.fromEntries(levels) : undefined;
      return { user: 'ue', ...groundPointAt(azimuthDeg, random.between(30, 150)), rsrpDbm };
    });
    const startMs = performance.now();
    for (const report of reports)
      new BeamSelector(site, map).observe(report, { monotonicMs: 0, timeMs: 0, switchingMs: 0 });
    return (1000 * (performance.now() - startMs)) / count;
  };
  timeUs(9000, true);
  return [true, false].map((hasLevels) => ({
    work: `A full map of ${hornCount} horns: a position ${hasLevels ? 'with levels' : 'alone'}`,
    unit: 'µs',
    measured: timeUs(3000, hasLevels),
  }));
}

export async function measure() {
  const folder = process.env.LENSBEAM_FIELD_DATA;
  if (!folder) printNote('The measured beams are skipped: LENSBEAM_FIELD_DATA is not set.');
  const rows = folder ? await onMeasuredBeams(folder) : [];
  for (const learn of [false, true]) {
    const lossesDb = [];
    for (const seed of WALK_SEEDS) lossesDb.push(await lossOnWrongMastDb(seed, learn));
    const work = `A mast turned by 6° with two cables swapped: loss ${learn ? 'after one walk' : 'by geometry'}`;
    rows.push({ work, unit: 'dB', measured: mean(lossesDb), atMost: learn ? 0.3 : undefined });
  }
  return [...rows, ...[7, 64].flatMap(timesWithFullMap)];
}
