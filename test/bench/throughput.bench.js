// Reports a second over socket.io, and what one report costs as a site grows.
import { readFileSync } from 'node:fs';
import { range } from '../../dist/src/common/numbers.js';
import { Random } from '../../dist/src/common/random.js';
import { panelsAround, startBareServer, startBoard, startController } from './support/controller.js';
import { memoryMb } from './support/processes.js';
import { interleave, median } from './support/timing.js';

const IN_FLIGHT = 32;
const TURN_MS = 1000;
/** A car at 15 m/s, 50 m away, that reports ten times a second. */
const FASTEST_STEP_DEG = 1.7;

/** Gives the next user's report each time. Users go to and fro within `halfSectorDeg` of north. */
function movingUsers(count, halfSectorDeg = 48) {
  const random = new Random(1);
  const users = range(1, count).map((number) => ({
    user: `ue${number}`,
    azimuthDeg: random.between(-halfSectorDeg, halfSectorDeg),
    stepDeg: random.between(-FASTEST_STEP_DEG, FASTEST_STEP_DEG),
  }));
  let turn = 0;
  return () => {
    const mover = users[turn++ % count];
    if (Math.abs(mover.azimuthDeg + mover.stepDeg) > halfSectorDeg) mover.stepDeg *= -1;
    mover.azimuthDeg += mover.stepDeg;
    return { user: mover.user, azimuthDeg: mover.azimuthDeg };
  };
}

/** Keeps `inFlight` requests going for one turn, and gives the number of reports that were answered. */
async function load({ socket }, nextBody, inFlight) {
  const endMs = performance.now() + TURN_MS;
  let count = 0;
  const keepSending = async () => {
    while (performance.now() < endMs) {
      const answers = [await socket.emitWithAck('report', nextBody())].flat();
      const refusal = answers.find((answer) => !answer.state);
      if (refusal) throw new Error(refusal.detail);
      count += answers.length;
    }
  };
  await Promise.all(range(1, inFlight).map(keepSending));
  return count;
}

const ratePerS = (server, nextBody, inFlight) => async () => {
  const startMs = performance.now();
  return [(1000 * (await load(server, nextBody, inFlight))) / (performance.now() - startMs)];
};

/** The time that the controller's main thread ran, from Linux's /proc, so that the load's own cost is left out. */
const runTimeUs = (pid) => Number(readFileSync(`/proc/${pid}/schedstat`, 'utf8').split(' ')[0]) / 1000;

const costUs = (server, nextBody) => async () => {
  const beforeUs = runTimeUs(server.pid);
  const count = await load(server, nextBody, IN_FLIGHT);
  return [(runTimeUs(server.pid) - beforeUs) / count];
};

const controllerWith = async (panelCount) =>
  startController(await startBoard('--tcp', '0', '--ports', String(7 * panelCount)), {
    panels: panelsAround(panelCount),
  });

/** Gives a function that makes a row from two of the figures, with a target on their ratio. */
const rowsOf = (figures, unit, bound) => (work, name, floorName, target) => ({
  work,
  unit,
  measured: median(figures[name]),
  floor: median(figures[floorName]),
  [bound]: target,
});

async function rates() {
  const [bare, controller] = [await startBareServer(), await controllerWith(1)];
  const nextReport = movingUsers(1000);
  const nextBatch = () => range(1, 1000).map(nextReport);
  const figures = await interleave(
    {
      bareSingles: ratePerS(bare, nextReport, IN_FLIGHT),
      singles: ratePerS(controller, nextReport, IN_FLIGHT),
      bareBatches: ratePerS(bare, nextBatch, 2),
      batches: ratePerS(controller, nextBatch, 2),
    },
    5,
  );
  const row = rowsOf(figures, '/s', 'atLeast');
  return [
    row('Single reports, 1,000 moving users', 'singles', 'bareSingles', 0.5),
    row('Reports in batches of 1,000', 'batches', 'bareBatches', 0.25),
    {
      work: '  the most memory in use',
      unit: 'MB',
      measured: memoryMb(controller.pid, 'VmHWM'),
      atMost: 200,
    },
  ];
}

async function growth() {
  const figures = await interleave(
    {
      few: costUs(await controllerWith(1), movingUsers(100)),
      many: costUs(await controllerWith(1), movingUsers(1000)),
      fewWide: costUs(await controllerWith(10), movingUsers(100, 180)),
      manyWide: costUs(await controllerWith(10), movingUsers(1000, 180)),
    },
    5,
  );
  const row = rowsOf(figures, 'µs', 'atMost');
  return [
    row('Cost of a report, 1,000 users against 100', 'many', 'few', 1.5),
    row('Cost of a report, 70 horns against 7, 100 users', 'fewWide', 'few', 3),
    row('Cost of a report, 70 horns against 7, 1,000 users', 'manyWide', 'many', 3),
  ];
}

/** Tracked users of three priorities, who share the chains in time slices. */
async function crowded(panelCount, hornCount, chains) {
  const size = ['--chains', chains, '--ports', panelCount * (hornCount ?? 7)].map(String);
  const { link } = await startBoard('--tcp', '0', ...size);
  const site = {
    site: { shareMs: 200 },
    switches: [{ id: 'main', link, chains }],
    panels: panelsAround(panelCount, hornCount),
  };
  const controller = await startController({ link }, site);
  const nextReport = movingUsers(1000, panelCount > 1 ? 180 : 48);
  const nextTracked = () => {
    const report = nextReport();
    // Short-lived, or they would go on being tracked during the other sites' turns.
    return { ...report, accuracyDeg: 1, priority: report.user.at(-1) % 3, ttlMs: 1000 };
  };
  return costUs(controller, nextTracked);
}

async function largeSites() {
  const works = {
    small: await crowded(1, undefined, 2),
    large: await crowded(16, 16, 8),
    largest: await crowded(64, 16, 16),
  };
  const row = rowsOf(await interleave(works, 5), 'µs', 'atMost');
  return [
    row('Cost of a tracked report, 256 horns on 8 chains against 7 on 2', 'large', 'small', 10),
    row('Cost of a tracked report, 1,024 horns on 16 chains against 7 on 2', 'largest', 'small', 25),
  ];
}

export const measure = async () => [...(await rates()), ...(await growth()), ...(await largeSites())];
