import { Cell, stepCountOf } from '../../../simulator/radio/cell.js';
import { STEP_MS } from '../../../simulator/radio/scenario-schema.js';
import type { Scenario } from '../../../simulator/radio/scenario.js';
import { itemAt } from '../../common/lists.js';
import { VirtualClock } from '../../common/virtual-clock.js';
import type { Policy } from '../trials/policy.js';
import { fixedSweep } from './fixed-sweep.js';
import { hysteresisRule } from './hysteresis-rule.js';
import { Scorecard } from './scorecard.js';
import { SectorStrategy } from './sector-strategy.js';
import { type GroundTruth, groundTruthOf, type Reception, type Strategy } from './strategy.js';
import { Oracle, PolicyStrategy, type Rule, SwitchedStrategy } from './switched-strategy.js';

/** The cell at one step. */
export interface Step {
  readonly elapsedMs: number;
  /** Unix time, as in the reports. */
  readonly timeMs: number;
  readonly cell: Cell;
  readonly truths: readonly GroundTruth[];
  /** By strategy, and then in the order of `truths`. */
  readonly receptions: ReadonlyMap<string, readonly (Reception | undefined)[]>;
}

const RULE_HYSTERESIS_DB = 3;
/** The switches get this long to start before the first report. */
const WARM_UP_MS = 2000;
/** The signal is sampled this long after a step's reports, so that an instant switch has moved by then. */
const SAMPLE_AFTER_MS = 1;

export interface SimulateOptions {
  readonly policies?: readonly Policy[];
  /** The names of the strategies to run. By default, all that suit the scenario are run. */
  readonly only?: readonly string[];
}

function rulesFor({ site, users, sweepEveryMs }: Scenario, clock: VirtualClock): [name: string, Rule][] {
  const horns = site.beams.map(({ horn }) => horn);
  // These rules need a position or a level for each horn, so they fall back on a sweep for a bare level.
  const rule = (hysteresisDb: number): Rule =>
    fixedSweep(horns, sweepEveryMs, clock, hysteresisRule(site, hysteresisDb));
  if (users.every(({ reports }) => reports.form === 'level')) return [['sweep', rule(0)]];
  return [
    ['nearest', rule(0)],
    ['hysteresis', rule(RULE_HYSTERESIS_DB)],
  ];
}

/** Runs the scenario in virtual time, and returns a scorecard for each strategy. */
export async function simulate(
  scenario: Scenario,
  seed: number,
  onStep: (moment: Step) => void = () => undefined,
  { policies = [], only }: SimulateOptions = {},
): Promise<Scorecard[]> {
  const { site, channel } = scenario;
  const clock = new VirtualClock();
  const cell = new Cell(scenario, seed);
  const runs = (name: string): boolean => only?.includes(name) ?? true;
  const switched = [
    runs('lensbeam') && new SwitchedStrategy('lensbeam', site, clock),
    runs('oracle') && new Oracle(site, clock),
    ...rulesFor(scenario, clock).map(
      ([name, rule]) => runs(name) && new SwitchedStrategy(name, site, clock, rule),
    ),
  ].filter((strategy) => strategy instanceof SwitchedStrategy);
  const strategies: Strategy[] = [...switched];
  if (runs('sector'))
    strategies.push(new SectorStrategy(site, itemAt(switched, 0).downlink.switchTransmission));
  for (const policy of policies) {
    const own = new PolicyStrategy(site, clock, policy);
    switched.push(own);
    strategies.push(own);
  }
  const userIds = cell.users.map(({ id }) => id);
  const horns = site.beams.map(({ horn }) => horn);
  const cards = strategies.map((strategy) => new Scorecard(strategy, userIds, channel));

  await clock.advance(WARM_UP_MS);
  for (let step = 0; step < stepCountOf(scenario); step++) {
    const timeMs = clock.timeMs();
    cell.advanceAndReport(clock, switched);
    const truths = cell.users.map((user) => groundTruthOf(user, cell, horns));
    for (const strategy of strategies) strategy.onGroundTruth?.(truths);
    await clock.advance(SAMPLE_AFTER_MS);
    const receptions = new Map(cards.map((card) => [card.strategy.name, card.sample(truths)]));
    onStep({ elapsedMs: step * STEP_MS, timeMs, cell, truths, receptions });
    await clock.advance(STEP_MS - SAMPLE_AFTER_MS);
  }
  await clock.run(Promise.all(switched.map((strategy) => strategy.stop())));
  return cards;
}
