import { idsOf, type Scenario } from '../../../simulator/radio/scenario.js';
import { powerToDb, sum } from '../../common/numbers.js';
import { Footprint } from '../trials/footprint.js';
import { Timeline } from '../trials/timeline.js';
import type { Step } from './simulate.js';

/** This limit applies to all users together, and separately to all blockers. */
const MAX_DOTS = 16_000;
const MAX_DOTS_EACH = 4000;
const MAX_TIMELINES = 4;

const footprints = (count: number): Footprint[] =>
  Array.from({ length: count }, () => new Footprint(Math.min(MAX_DOTS_EACH, MAX_DOTS / count)));

/** The data for a run's HTML page, in bounded memory however long the run is and however many users it has. */
export class Recording {
  readonly userFootprints: readonly Footprint[];
  readonly blockerFootprints: readonly Footprint[];
  /** For each of the first few users, by strategy. */
  readonly timelines: readonly Map<string, Timeline>[];

  constructor(private readonly scenario: Scenario) {
    const ids = scenario.users.flatMap(idsOf);
    this.userFootprints = footprints(ids.length);
    this.blockerFootprints = footprints(sum(scenario.blockers.map(({ count }) => count)));
    this.timelines = ids.slice(0, MAX_TIMELINES).map(() => new Map<string, Timeline>());
  }

  add({ elapsedMs, cell, truths, receptions }: Step): void {
    cell.screens.forEach(({ position }, index) => this.blockerFootprints[index]?.add(position));
    truths.forEach(({ user, best }, index) => {
      this.userFootprints[index]?.add(user.position);
      const timelines = this.timelines[index];
      if (!timelines) return;
      for (const [name, received] of receptions) {
        const reception = received[index];
        const timeline = timelines.get(name) ?? new Timeline(this.scenario.durationS);
        timelines.set(name, timeline);
        timeline.add(elapsedMs / 1000, {
          isCovered: best !== undefined,
          horn: reception?.horn,
          levelDb: reception?.horn === undefined ? undefined : powerToDb(reception.signalMw),
        });
      }
    });
  }
}
