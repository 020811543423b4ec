// The trials behind docs/performance.md. They run in virtual time, so a figure depends only on its seeds.
import { groundPointAt } from '../../../dist/simulator/radio/mover.js';
import { defineScenario, loadScenario } from '../../../dist/simulator/radio/scenario.js';
import { dbToPower, mean, powerToDb, range, sum } from '../../../dist/src/common/numbers.js';
import { Random } from '../../../dist/src/common/random.js';
import { simulate } from '../../../dist/src/lab/simulate/simulate.js';

const REFLECTED_HORN = 'H6';

export const SPEEDS_MPS = [1, 3, 8, 15];

const roamingAt = (fromRangeM, toRangeM) => () => ({
  area: { fromAzimuthDeg: -42, toAzimuthDeg: 42, fromRangeM, toRangeM },
});

/** From one random place on a line 50 m out to the next. It brakes to a halt at each, and waits at half. */
function stopAndGo(seed) {
  const random = new Random(seed);
  const stop = () => ({
    eastM: random.between(-45, 45),
    northM: 50,
    waitS: random.chance(0.5) ? random.between(0, 5) : 0,
  });
  return { path: range(1, 60).map(stop) };
}

/** Each makes a seed's motion, with turns and stops at 3 m/s². The names say how far out it is. */
export const MOTIONS = {
  'street at 50 to 69 m': () => ({
    path: [
      { eastM: -48, northM: 50, waitS: 2 },
      { eastM: 48, northM: 50, waitS: 0 },
      { eastM: 15, northM: 50, waitS: 4 },
      { eastM: -48, northM: 50 },
    ],
  }),
  'stop and go at 50 to 67 m': stopAndGo,
  'roaming among spots at 45 to 60 m': roamingAt(45, 60),
  'roaming among spots at 50 m': roamingAt(50, 50),
};

/** Each strategy's scores, one for each seed. */
async function scoresOver(seeds, scenarioFor, only) {
  const scores = {};
  for (const seed of seeds) {
    for (const card of await simulate(scenarioFor(seed), seed, undefined, { only }))
      (scores[card.strategy.name] ??= []).push(card.score());
  }
  return scores;
}

/** Each strategy's mean loss and its switches in all. */
export async function moving(seeds, { motion, speedMps, reports, durationS, only }) {
  const scenarioFor = (seed) =>
    defineScenario({
      durationS,
      users: [{ id: 'ue', ...MOTIONS[motion](seed), speedMps, reports }],
    });
  const totals = Object.entries(await scoresOver(seeds, scenarioFor, only)).map(([name, scores]) => [
    name,
    {
      lossDb: mean(scores.map((score) => score.meanLossDb)),
      switchCount: sum(scores.map((score) => score.switchCount)),
    },
  ]);
  return Object.fromEntries(totals);
}

/** For each seed, in the first minute, which is the worst. */
export async function switchesOnCrossover(seeds) {
  const scores = await scoresOver(seeds, () => ({ ...loadScenario('crossover'), durationS: 60 }));
  return Object.fromEntries(
    Object.entries(scores).map(([name, runs]) => [name, runs.map((score) => score.switchCount)]),
  );
}

/**
 * For each time that the reflection became the best path: how many reports it took to get there. `ideal` is the same
 * for a detector that is told that moment, and takes the best mean since. It has its own draws of the same noise.
 */
export async function reportsToReflection(seeds, { durationS = 60, powerDbm = 0 } = {}) {
  const blocker = loadScenario('blocker');
  const scenario = { ...blocker, durationS, channel: { ...blocker.channel, powerDbm } };
  const { rateHz, accuracyDb } = scenario.users[0].reports;
  const reflectedIndex = scenario.site.beams.findIndex(({ horn }) => horn === REFLECTED_HORN);
  const blockages = [];
  for (const seed of seeds) {
    const random = new Random(seed);
    const readingDbm = (powerMw) =>
      Math.round(powerToDb(powerMw + dbToPower(scenario.channel.noiseDbm)) + accuracyDb * random.gaussian());
    let now;
    await simulate(
      scenario,
      seed,
      ({ elapsedMs, truths: [{ best, hornPowersMw }], receptions }) => {
        if (best.horn !== REFLECTED_HORN) return void (now = undefined);
        if (!now) blockages.push((now = { lensbeam: 0, ideal: 0, sumsDb: hornPowersMw.map(() => 0) }));
        now.hasLensbeam ||= receptions.get('lensbeam')[0]?.horn === REFLECTED_HORN;
        if (elapsedMs % (1000 / rateHz) !== 0) return;
        if (!now.hasLensbeam) now.lensbeam++;
        if (!now.hasIdeal) now.ideal++;
        now.sumsDb = now.sumsDb.map((sumDb, index) => sumDb + readingDbm(hornPowersMw[index]));
        now.hasIdeal ||= now.sumsDb.indexOf(Math.max(...now.sumsDb)) === reflectedIndex;
      },
      { only: ['lensbeam'] },
    );
  }
  return { counts: blockages.map(({ lensbeam }) => lensbeam), ideal: blockages.map(({ ideal }) => ideal) };
}

/** For each seed, every user's share of the time: one user in each of the seven beams, on two chains. */
export async function sharesInTurns(seeds, durationS = 60) {
  const { site } = loadScenario('crowd');
  const users = range(0, 6).map((index) => ({
    id: index,
    path: [groundPointAt(site.beams[index].azimuthDeg, 70)],
  }));
  const { lensbeam } = await scoresOver(seeds, () => defineScenario({ durationS, users }, site));
  return lensbeam.map((score) => score.users.map((user) => user.sharePercent));
}
