// Kills a real controller at seeded moments while orders come and go, and starts the other commands against it.
// A board in another process is the witness.
import { setTimeout as delay } from 'node:timers/promises';
import { EXIT_CHECK_FAILED, print, printJson, printNote } from '../../dist/src/cli/output.js';
import { Random } from '../../dist/src/common/random.js';
import { LensbeamClient } from '../../dist/src/contract/client.js';
import { ALL, Ledger, PORTS } from './ledger.js';
import { Mast, RIVALS } from './mast.js';

/** Long enough for a command to start and to move the switch. */
const RIVAL_RUN_MS = 2000;

/** One run of the controller, up to its kill: during its start, amid orders, or straight after an answer. */
async function runUntilKilled(controller, ledger, random, onListening) {
  const moment = random.pick(['start', 'amid', 'amid', 'answer', 'answer']);
  const delayMs = random.integer(0, moment === 'start' ? 1500 : 60);
  const changes = Array.from({ length: moment === 'amid' ? 200 : random.integer(1, 4) }, () => ({
    subject: random.pick([...PORTS, ALL, ALL]),
    isTimed: random.integer(0, 2) === 0,
  }));
  const listening = controller.printed(/listening on (\S+)/);
  if (moment === 'start') return Promise.race([listening, delay(delayMs)]);
  const url = await listening;
  if (!url) throw new Error('The controller did not start.');
  await onListening();
  const client = new LensbeamClient({ url });
  const ask = (port) => client.report({ user: `ue${port % 2}`, chain: 1 + (port % 2), horn: `H${port}` });
  for (const port of PORTS) {
    if ((await ask(port)).state === 'served') ledger.check(ledger.inForce, port, 'an answer gave');
  }
  const load = async () => {
    for (;;) for (const port of PORTS) await ask(port);
  };
  const order = async () => {
    for (const change of changes) await ledger.change(client, change);
  };
  const ordered = order();
  const work = Promise.allSettled([load(), ordered]);
  await (moment === 'amid' ? delay(delayMs) : ordered);
  await controller.kill();
  await work;
}

/** `off --config` must succeed whoever holds the switch. */
async function turnSiteOff(mast, ledger) {
  const status = await mast.start('off').ended;
  const contacts = await mast.settle();
  if (status !== 0 || contacts.some(Boolean))
    return ledger.violations.push(
      `After kill ${ledger.counts.kills}, off gave ${status} and left ports ${contacts}.`,
    );
  for (const orders of [ledger.inForce, ledger.settled]) orders.add(ALL);
  ledger.counts.siteOffs++;
}

/** A rival starts beside the controller, so that it is refused or else races the kill, or it starts afterwards. */
async function playRound(mast, ledger, random) {
  const [kind, headStartMs] = [random.pick(RIVALS), random.pick([null, random.integer(0, 1000)])];
  const [runMs, siteOrder] = [random.integer(0, RIVAL_RUN_MS), random.pick(['off', 'on', 'on', 'none'])];
  const controller = mast.start('serve');
  let rival;
  await runUntilKilled(controller, ledger, random, async () => {
    if (headStartMs === null) return;
    rival = mast.start(kind);
    await delay(headStartMs);
  });
  await controller.kill();
  await mast.settle();
  ledger.settled = new Set(ledger.inForce);
  ledger.counts.ordersAcrossKills += ledger.settled.size;
  rival ??= mast.start(kind);
  ledger.counts.rivals++;
  await Promise.race([rival.ended, delay(runMs)]);
  if (siteOrder === 'off') await turnSiteOff(mast, ledger);
  if (siteOrder === 'on') {
    ledger.noteRelease(ALL);
    await mast.start('on').ended;
  }
  await Promise.race([rival.ended, delay(RIVAL_RUN_MS - runMs)]);
  await rival.kill();
}

/** Gives the counts, and a sentence for each time that something was connected against an answered order. */
export async function soakKills({ kills = 200, seed = 1, root = undefined } = {}) {
  const random = new Random(seed);
  const ledger = new Ledger();
  const mast = new Mast(random, root);
  try {
    await mast.open((port) => {
      ledger.counts.connections++;
      ledger.check(ledger.settled, port, 'the board connected');
    });
    for (; ledger.counts.kills < kills; ledger.counts.kills++) await playRound(mast, ledger, random);
    await mast.settle();
    return { ...ledger.counts, violations: ledger.violations };
  } finally {
    await mast.close();
  }
}

/** The soak's part: prints the result, and fails the process on a violation. */
export async function reportKills({ seed, json }) {
  printNote('Killing the controller …');
  const result = await soakKills({ seed });
  const { kills, rivals, orders, shorterOrders, siteOffs, connections, violations } = result;
  const summary =
    `${kills} kills, ${rivals} other commands, ${orders} answered orders, ${shorterOrders} shorter ones, ` +
    `${siteOffs} of off --config, ${connections} connections, ${violations.length} against an order.`;
  if (json) printJson(result);
  else print([summary, ...violations.slice(0, 10)].join('\n'));
  if (violations.length > 0) process.exitCode = EXIT_CHECK_FAILED;
}
