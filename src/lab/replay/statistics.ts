import { isProblem } from '../../contract/problem.js';
import { type RsrpByHorn, MeasuredScore } from './measured-score.js';
import type { PlayedPoint } from './replay.js';

/** The minimum, maximum and mean of a stream of numbers. */
class RunningStatistics {
  count = 0;
  min = Infinity;
  max = -Infinity;
  private total = 0;

  get mean(): number {
    return this.total / this.count;
  }

  add(value: number | null): void {
    if (value === null) return;
    this.count++;
    this.total += value;
    this.min = Math.min(this.min, value);
    this.max = Math.max(this.max, value);
  }
}

/** The figures for a replay's summary, in memory that does not grow with the track. */
export class ReplayStatistics {
  /** Counts of points, by the answer's state or the problem's code. */
  readonly outcomes = new Map<string, number>([['served', 0]]);
  readonly gainsDbi = new RunningStatistics();
  readonly gainsByHornDbi = new Map<string, RunningStatistics>();
  readonly rangesM = new RunningStatistics();
  readonly score = new MeasuredScore();
  handoverCount = 0;
  firstProblem: string | undefined;
  private readonly lastHorns = new Map<string, string>();

  add(point: PlayedPoint, levels: RsrpByHorn | undefined): void {
    if (point.score && levels) this.score.add(point.score, levels);
    const outcome = isProblem(point) ? point.code : point.state;
    this.outcomes.set(outcome, (this.outcomes.get(outcome) ?? 0) + 1);
    this.rangesM.add(point.rangeM);
    if (isProblem(point)) this.firstProblem ??= point.detail;
    else if (point.horn !== null) this.addServed(point.user, point.horn, point.gainDbi);
  }

  private addServed(user: string, horn: string, gainDbi: number | null): void {
    if (!this.gainsByHornDbi.has(horn)) this.gainsByHornDbi.set(horn, new RunningStatistics());
    this.gainsByHornDbi.get(horn)?.add(gainDbi);
    this.gainsDbi.add(gainDbi);
    if ((this.lastHorns.get(user) ?? horn) !== horn) this.handoverCount++;
    this.lastHorns.set(user, horn);
  }
}
