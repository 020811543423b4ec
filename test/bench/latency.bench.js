// A socket.io report that changes the route, to its confirmation. Load, controller and board are three processes.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { printNote } from '../../dist/src/cli/output.js';
import { quantile } from '../../dist/src/common/numbers.js';
import { bareExchanger, BAUD } from './support/bare-client.js';
import {
  routeChanger,
  startBareServer,
  startBoard,
  startController,
  startScript,
} from './support/controller.js';
import { start } from './support/processes.js';
import { interleave, median, timed } from './support/timing.js';

const tcpBoard = () => startBoard('--tcp', '0');
const pacedBoard = () => startBoard('--pty', '--baud', String(BAUD));

const compared = (work, measuredUs, floorUs, atMost) => ({
  work,
  unit: 'µs',
  measured: measuredUs,
  floor: floorUs,
  atMost,
});

async function overTcp() {
  const [bare, exchange] = [await startBareServer(), await bareExchanger(await tcpBoard())];
  const floorStep = async () => {
    await bare.socket.emitWithAck('report', { user: 'ue1', azimuthDeg: 29 });
    await exchange();
  };
  const watched = await startController(await tcpBoard());
  const viewers = await startScript('viewers.js', [watched.url], /watching/);
  const steps = {
    floor: floorStep,
    plain: routeChanger(await startController(await tcpBoard())),
    noHistory: routeChanger(await startController(await tcpBoard(), { history: { enabled: false } })),
    watched: routeChanger(watched),
  };
  const works = Object.fromEntries(Object.entries(steps).map(([name, step]) => [name, timed(step, 2000)]));
  const { floor, plain, noHistory, watched: withViewers } = await interleave(works, 10);
  if (viewers.child.exitCode !== null) throw new Error('A viewer that kept up was dropped.');
  return [
    compared('Route change over TCP, median', median(plain), median(floor), 1.25),
    compared('Route change over TCP, 99th percentile', quantile(plain, 0.99), quantile(floor, 0.99), 3),
    compared('  with history, against without', median(plain), median(noHistory), 1.15),
    compared('  with 20 viewers, one stalled, against none', median(withViewers), median(plain), 1.25),
  ];
}

async function overSerial() {
  const works = {
    floor: timed(await bareExchanger(await pacedBoard()), 100, 300),
    plain: timed(routeChanger(await startController(await pacedBoard())), 100, 300),
  };
  const { floor, plain } = await interleave(works, 5);
  return compared('Route change over serial at 115,200 baud, median', median(plain), median(floor), 1.15);
}

async function labScriptUs(python, { address }, count) {
  const script = join(import.meta.dirname, 'support/lab-script.py');
  return Number((await start(python, [script, address, String(count)], /median (\S+)\n/)).match[1]);
}

export async function measure() {
  const [tcpRows, serialRow] = [await overTcp(), await overSerial()];
  const python = ['/usr/bin/python3', 'python3'].find(
    (name) => spawnSync(name, ['-c', 'import pymodbus.client']).status === 0,
  );
  if (!python) printNote('Without python3-pymodbus, the rows that compare with it are left out.');
  const scriptRows = python && [
    compared(
      'Route change over TCP, against a pymodbus script',
      tcpRows[0].measured,
      await labScriptUs(python, await tcpBoard(), 3000),
    ),
    compared(
      'Route change over serial, against a pymodbus script',
      serialRow.measured,
      await labScriptUs(python, await pacedBoard(), 150),
    ),
  ];
  return [...tcpRows, serialRow, ...(scriptRows ?? [])];
}
