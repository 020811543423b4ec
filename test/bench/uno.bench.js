// Schedules on the simulated Uno, counted in its cycles, while the line is as full as Modbus allows.
import { spawnSync } from 'node:child_process';
import { ChipEmulator } from '../../dist/simulator/chip/chip-emulator.js';
import { readImage } from '../../dist/simulator/chip/intel-hex.js';
import { printNote } from '../../dist/src/cli/output.js';
import { mean, quantile, range } from '../../dist/src/common/numbers.js';
import { VirtualClock } from '../../dist/src/common/virtual-clock.js';
import { defineSite } from '../../dist/src/formats/site/site-file.js';
import { boardLayoutOf } from '../../dist/src/site/board-layout.js';
import { writeSketch } from '../../dist/src/lab/firmware/sketch.js';
import { buildSketch } from '../support/sketches.js';
import { UnoMaster } from '../support/uno-master.js';

const STEP_COUNT = Number(process.env.LENSBEAM_UNO_STEPS ?? 1_000_000);
const SLOT_US = 125;
const FRAME = { periodUs: 5000, count: Math.ceil(STEP_COUNT / 1000) };
const OUTPUTS = {
  binary: { pins: [8, 9, 10], coding: 'binary', offCode: 7 },
  'one-hot': { pins: [14, 15, 16, 17, 18, 19] },
};

function startUno(coding) {
  const entry = {
    id: 'main',
    chains: 1,
    wiring: [{ outputs: OUTPUTS[coding] }],
    board: { triggerPin: 2, driverEnablePin: 11 },
  };
  const site = defineSite({ switches: [entry], panels: [{ id: 'north', horns: [{ feedAngleDeg: 0 }] }] });
  const layout = boardLayoutOf(site.switches[0]);
  const { image } = buildSketch((folder) => writeSketch(layout, folder));
  return new UnoMaster(new ChipEmulator(new VirtualClock(), readImage(image), layout));
}

/** Steers, reads and amends with no pause. `onStep` gets the time and the port of each step's beginning. */
function runUnderTraffic(master, table, startPulses, durationUs, onStep) {
  master.run(table, { steered: [5] });
  master.changes.length = 0;
  const firstUs = startPulses();
  let last = 0;
  for (let count = 0; master.nowUs < firstUs + durationUs; count++) {
    if (count % 16 === 0) master.run(table, { action: 'amend', steered: [5] });
    else if (count % 4 === 0) master.status();
    else master.steer(5 + (count % 2));
    for (const { atUs, ports } of master.changes.splice(0)) {
      const port = Math.min(ports[0], 5);
      if (port !== 0 && port !== last) onStep(atUs - firstUs, (last = port));
    }
  }
}

/** Four horns in turn, and then a steered step, which is on port 5 or 6. */
const stepsOf = (count) =>
  range(0, count - 1).map((index) => ({
    durationUs: SLOT_US,
    ports: index % 5 === 4 ? undefined : [1 + (index % 5)],
  }));

function measureEdges(coding, count) {
  const master = startUno(coding);
  const delaysUs = [];
  const pulses = () => master.repeat(SLOT_US, count, () => master.uno.pulse());
  let rightCount = 0;
  runUnderTraffic(master, { advance: 'edge', steps: stepsOf(30) }, pulses, count * SLOT_US, (atUs, port) => {
    const edge = Math.floor(atUs / SLOT_US);
    delaysUs.push(atUs - edge * SLOT_US);
    if (port === 1 + (edge % 5)) rightCount++;
  });
  const work = `Uno, ${coding}`;
  return [
    {
      work: `${work}: from an edge to the pins, median`,
      unit: 'µs',
      measured: quantile(delaysUs, 0.5),
      atMost: 1.5,
    },
    { work: `${work}: the worst`, unit: 'µs', measured: quantile(delaysUs, 1), atMost: 2 },
    {
      work: `${work}: steps lost in ${count}`,
      measured: Math.abs(count - rightCount) + delaysUs.length - rightCount,
      atMost: 0,
    },
  ];
}

function measureFrames() {
  const master = startUno('binary');
  const steps = stepsOf(30);
  const errorsUs = steps.map(() => []);
  // Not a whole number of the timer's ticks, so that edges meet it at every phase.
  const periodUs = FRAME.periodUs + 1 / 16;
  const pulses = () => master.repeat(periodUs, FRAME.count, () => master.uno.pulse());
  let count = 0;
  runUnderTraffic(master, { advance: 'frame', steps }, pulses, FRAME.count * periodUs, (atUs) => {
    const [frame, step] = [Math.floor(count / steps.length), count++ % steps.length];
    errorsUs[step].push(atUs - frame * periodUs - step * SLOT_US);
  });
  const worstUs =
    count === FRAME.count * steps.length ? quantile(errorsUs.flat().map(Math.abs), 1) : Infinity;
  const driftUs = Math.abs(mean(errorsUs.at(-1)) - mean(errorsUs[1]));
  return [
    {
      work: `Uno: a frame step's distance from its time, worst of ${count}`,
      unit: 'µs',
      measured: worstUs,
      atMost: 3,
    },
    { work: 'Uno: drift from the second step to the last', unit: 'µs', measured: driftUs, atMost: 0.5 },
  ];
}

export async function measure() {
  if (spawnSync('arduino-builder', ['-version']).error) {
    printNote('Without arduino-builder, the Uno is left out.');
    return [];
  }
  printNote(`Simulating ${STEP_COUNT} steps. LENSBEAM_UNO_STEPS sets another number.`);
  return [
    ...measureEdges('binary', STEP_COUNT),
    ...measureEdges('one-hot', Math.ceil(STEP_COUNT / 10)),
    ...measureFrames(),
  ];
}
