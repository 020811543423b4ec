import { PORT_OFF } from '../../../firmware-protocol/registers.js';
import { counted } from '../../common/format.js';
import { range } from '../../common/numbers.js';
import { CheckFailure, type CheckFinding, failureOf, mismatch } from '../../lab/bench/check-failure.js';
import { describeMisroute, describePort } from '../../lab/bench/describe-ports.js';
import { withPrefix } from '../conformance/check.js';
import { failIfAny } from '../results.js';
import type { TestBench } from '../test-bench.js';
import { moveUsers, replayTrack } from './closed-loop.js';
import { measure } from './measure.js';
import { type Step, type StepOf, stepsWithin } from './plan-schema.js';
import { prefetchIsolation } from './rf-figures.js';
import type { StepContext } from './step-context.js';

export type InnerStep = Exclude<Step, { do: 'conformance' }>;

/** A switch that has stopped answering costs a timeout at each crosspoint, so a sweep ends after this many failures. */
const MAX_FAILED_IN_A_SWEEP = 16;
const SECOND_MASTER_POLL_MS = 100;

function targetOf(
  { chain, port, horn }: StepOf<'route' | 'expect'>,
  bench: TestBench,
): [chain: number, port?: number] {
  const beam = bench.site.beams.find((candidate) => candidate.horn === horn);
  return [chain ?? beam?.chains[0] ?? 1, port ?? beam?.port];
}

async function route(bench: TestBench, chain: number, port: number, withinMs?: number): Promise<void> {
  const holder = port === PORT_OFF ? 0 : bench.wanted.indexOf(port) + 1;
  if (holder > 0 && holder !== chain && bench.hasRegisters) {
    throw new CheckFailure(
      `Port ${port} is in use by chain ${holder}. Route that chain elsewhere first.`,
      [],
    );
  }
  const driver = await bench.driver();
  const isMove = bench.wanted[chain - 1] !== port;
  bench.wanted = bench.wanted.with(chain - 1, port);
  bench.lastChain = chain;
  bench.lastMove = undefined;
  const { ports, elapsedMs } = await driver.move(bench.wanted, withinMs);
  const misroute = describeMisroute(bench.wanted, ports);
  if (ports[chain - 1] !== port) bench.crosspoints.fail(chain, port, misroute ?? '');
  if (misroute) throw mismatch(misroute, { ports: bench.wanted });
  if (isMove) bench.lastMove = { chain, port, elapsedMs };
  if (isMove && port !== PORT_OFF) bench.crosspoints.pass(chain, port, elapsedMs);
}

async function expect(step: StepOf<'expect'>, bench: TestBench): Promise<void> {
  const { confirmTimeoutMs, lapseMs } = bench.entry;
  const { alarm, state, withinMs = confirmTimeoutMs + lapseMs, forMs = 0 } = step;
  const driver = await bench.driver();
  const [chain, port] = targetOf(step, bench);
  // A confirmation from before this step could hide what the step before it did.
  const isFresh = driver.watchForReadBack();
  const holds = (): boolean => {
    if (alarm !== undefined) return driver.hasAlarm(alarm);
    const confirmed = driver.portOf(chain);
    if (state === 'unknown') return confirmed === undefined;
    return isFresh() && confirmed !== undefined && confirmed === (port ?? confirmed);
  };
  const failure = (when: string): CheckFailure => {
    const found = `Chain ${chain} must be ${state ?? describePort(port)} ${when}, but reads ${describePort(driver.lastReadPort(chain))}.`;
    return new CheckFailure(
      (alarm ? `The alarm ${alarm} was not raised ${when}.` : found) + driver.describeAlarms(),
    );
  };
  if (!(await driver.until(holds, withinMs))) throw failure(`within ${withinMs} ms`);
  if (await driver.until(() => !holds(), forMs)) throw failure(`for ${forMs} ms`);
}

async function wait(forMs: number, bench: TestBench): Promise<void> {
  const { clock } = bench;
  const endMs = clock.nowMs() + forMs;
  while (clock.nowMs() < endMs) {
    await clock.pause(Math.min(SECOND_MASTER_POLL_MS, endMs - clock.nowMs()));
    await bench.checkForSecondMaster();
  }
}

async function repeat(step: StepOf<'repeat'>, context: StepContext): Promise<string> {
  const { clock } = context.bench;
  const endMs = clock.nowMs() + (step.forMs ?? Infinity);
  const isOutermost = context.round === undefined;
  let count = 0;
  do {
    const round = `round ${++count}${step.times ? ` of ${step.times}` : ''}`;
    if (isOutermost) context.round = count;
    context.show(step, round);
    await withPrefix(`In ${round}`, performAll(step, context)).finally(() => {
      if (isOutermost) context.round = undefined;
    });
    // Yield to the event loop, or steps that take no time would block Ctrl-C and the driver's timers.
    await clock.pause(0);
  } while (count < (step.times ?? Infinity) && clock.nowMs() < endMs);
  return counted(count, 'round');
}

async function sweep(step: StepOf<'sweep'>, context: StepContext): Promise<string> {
  const { bench } = context;
  const failures: CheckFinding[] = [];
  let count = 0;
  const attempt = async (work: Promise<void>): Promise<boolean> => {
    const failure = await failureOf(work);
    if (failure) failures.push(...bench.trace.findingsOf(failure));
    if (failures.length >= MAX_FAILED_IN_A_SWEEP || bench.sawSecondMaster()) failIfAny(failures);
    return !failure;
  };
  bench.wanted = bench.allOff();
  for (const chain of step.chains ?? range(1, bench.entry.chains)) {
    const ports = (step.ports ?? bench.portsOf(chain)).map((port) => ({
      port,
      rank: step.order === 'random' ? bench.random.next() : 0,
    }));
    const order = ports.sort((a, b) => a.rank - b.rank).map(({ port }) => port);
    const routeTo = (port: number): Promise<boolean> => attempt(route(bench, chain, port, step.withinMs));
    await prefetchIsolation(step, context, chain, order, routeTo);
    for (const port of order) {
      count++;
      context.show(step, `chain ${chain}, port ${port}`);
      context.networks.clear();
      await attempt(route(bench, chain, port, step.withinMs).then(() => performAll(step, context)));
    }
    context.prefetched.clear();
    await routeTo(PORT_OFF);
  }
  failIfAny(failures);
  return counted(count, 'crosspoint');
}

async function prompt(text: string, bench: TestBench): Promise<void> {
  const asked =
    bench.options.askOperator?.(`${text} [Enter to go on, n to fail]`) ?? Promise.resolve(undefined);
  const answer = await bench.clock.waitFor(asked);
  if (answer === undefined) throw new CheckFailure('No operator answered.', []);
  if (/^\s*n/i.test(answer)) throw new CheckFailure(`The operator answered no to: ${text}`, []);
}

async function performAll(outer: Step, context: StepContext): Promise<void> {
  for (const step of stepsWithin(outer)) await perform(step as InnerStep, context);
}

async function act(step: InnerStep, context: StepContext): Promise<string | void> {
  const { bench } = context;
  switch (step.do) {
    case 'route': {
      const [chain, port = PORT_OFF] = targetOf(step, bench);
      return route(bench, chain, port, step.withinMs);
    }
    case 'expect':
      return expect(step, bench);
    case 'wait':
      return wait(step.forMs, bench);
    case 'repeat':
      return repeat(step, context);
    case 'sweep':
      return sweep(step, context);
    case 'move-users':
      return moveUsers(step, context);
    case 'replay':
      return replayTrack(step, context);
    case 'fault':
      return bench.equipment.stage(step.fault);
    case 'clear-faults':
      return bench.equipment.clearFaults();
    case 'prompt':
      return prompt(step.text, bench);
    case 'run':
      return void (await bench.equipment.run(step.command, context.crosspoint()));
    case 'measure':
      return measure(step, context);
  }
}

export async function perform(step: InnerStep, context: StepContext): Promise<string | void> {
  const { bench } = context;
  if (step.do !== 'measure') context.networks.clear();
  // A later `expect` should see only the alarms that this step caused.
  if (step.do === 'fault' || step.do === 'run' || step.do === 'prompt') bench.forgetAlarms();
  const detail = await act(step, context);
  await bench.checkForSecondMaster();
  return detail;
}
