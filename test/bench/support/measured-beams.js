// Scores the learned map on logs that have a position and the level of every beam in each row.
import { readFileSync } from 'node:fs';
import { mean } from '../../../dist/src/common/numbers.js';
import { Random } from '../../../dist/src/common/random.js';
import { loadSite } from '../../../dist/src/formats/site/site-file.js';
import { startVirtualRig, stopRig } from '../../../dist/src/composition-root/rig.js';

/** `path` lacks its ending: the log is a .csv, and its site a .yaml. */
export function readCell(path) {
  const [heading, ...lines] = readFileSync(`${path}.csv`, 'utf8').trim().split(/\r?\n/);
  const horns = heading.split(',').slice(3);
  const rows = lines.map((line) => {
    const [pass, ...cells] = line.split(',');
    const [latitude, longitude, ...levelsDbm] = cells.map(Number);
    const rsrpDbm = Object.fromEntries(horns.map((horn, index) => [horn, levelsDbm[index]]));
    return { pass, position: { latitude, longitude }, rsrpDbm };
  });
  return { site: loadSite(`${path}.yaml`), rows };
}

/** A random fifth of the rows, or of the passes, is held out. */
export function split(rows, seed, keyOf = (row) => row) {
  const random = new Random(seed);
  const keys = [...new Set(rows.map(keyOf))].map((key) => ({ key, order: random.next() }));
  const drawn = keys.sort((a, b) => a.order - b.order).slice(0, Math.round(keys.length / 5));
  const heldOut = new Set(drawn.map(({ key }) => key));
  return {
    training: rows.filter((row) => !heldOut.has(keyOf(row))),
    test: rows.filter((row) => heldOut.has(keyOf(row))),
  };
}

/**
 * A station chooses a horn for each test row from its position alone. With `learnsOn` it then gets the row's levels.
 */
export async function score(site, { training = [], test, learnsOn = false }) {
  const rig = startVirtualRig({ ...site, tracking: { ...site.tracking, learn: true } });
  const send = async (fields) => {
    const answer = await rig.clock.run(rig.station.report({ user: 'car', ...fields }));
    rig.station.forget('car');
    return answer;
  };
  for (const { position, rsrpDbm } of training) await send({ ...position, rsrpDbm });
  const results = [];
  for (const { position, rsrpDbm } of test) {
    const { horn, candidates } = await send({ ...position, candidates: 3 });
    const levelsDbm = Object.values(rsrpDbm);
    // A row that gets no horn counts as getting the worst.
    const lossOf = (chosen) => Math.max(...levelsDbm) - (rsrpDbm[chosen] ?? Math.min(...levelsDbm));
    results.push({ lossDb: lossOf(horn), ofThreeDb: Math.min(lossOf(), ...candidates.map(lossOf)) });
    if (learnsOn) await send({ ...position, rsrpDbm });
  }
  await rig.clock.run(stopRig(rig));
  return {
    bestPercent: 100 * mean(results.map(({ lossDb }) => Number(lossDb === 0))),
    lossDb: mean(results.map(({ lossDb }) => lossDb)),
    ofThreeDb: mean(results.map(({ ofThreeDb }) => ofThreeDb)),
  };
}
