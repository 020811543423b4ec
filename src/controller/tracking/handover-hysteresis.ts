import type { Beam, Choice } from '../../antenna/beam.js';
import type { FilterFrame } from './filter-frame.js';
import type { LearnedMap } from './learned-map.js';
import type { Track } from './track.js';

/** A smaller lead is not worth a handover. */
const MIN_LEAD_DB = 0.1;
/** A return to the previous beam is usually caused by noise, so it needs a margin that grows with each return. */
const RETURN_MARGIN_SIGMAS = { initial: 0.27, perReturn: 0.2, max: 0.8 };
/** The margin decays. Otherwise a user who has really moved back a little would stay on the worse beam. */
const RETURN_MARGIN_DECAY_MS = 60_000;
/** Once either beam leads by this much, the user has left the crossover and the margin is dropped. */
const CLEAR_LEAD_SIGMAS = 2.5;
/**
 * Fixes that are further apart than this get a smaller margin. They cannot cause much ping-pong, and a return usually
 * corrects a wrong prediction.
 */
const SPARSE_INTERVAL_MS = 250;
/** If the previous beam's lead grows this fast, the user has turned round, and the margin shrinks. */
const REVERSAL_SIGMAS_PER_S = 1.2;
const LOOK_AHEAD_MS = 200;

/** A change of best beam. It is remembered while the user stays near the crossover of the two. */
interface Handover {
  readonly from: Beam;
  readonly to: Beam;
  readonly atMs: number;
  /** How often the user has gone back and forth at this crossover. */
  readonly returnCount: number;
}

/**
 * Prevents ping-pong handovers caused by noisy fixes. A user who passes a crossover is handed over at once, because
 * one degree there is worth over 5 dB and any margin would lose signal. Only a return needs a margin.
 *
 * A "lead" is one beam's gain minus another's. A "sigma" is the standard deviation of the lead due to a fix's noise.
 */
export class HandoverHysteresis {
  private bestBeam: Beam | undefined;
  private lastHandover: Handover | undefined;

  constructor(
    private readonly frame: FilterFrame,
    private readonly track: Track,
    private readonly map: LearnedMap,
  ) {}

  /** Reorders the choices so that the serving beam comes before every candidate that doesn't lead it by the margin. */
  rank(
    choices: readonly Choice[],
    point: readonly number[],
    assignedBeam: Beam | undefined,
    nowMs: number,
  ): readonly Choice[] {
    const { bestBeam } = this;
    if (this.lastHandover && this.hasLeftCrossover(this.lastHandover, point)) this.lastHandover = undefined;
    // A track's first fix gets no hysteresis, whichever beam an earlier report led to.
    const servingBeam = bestBeam && (assignedBeam ?? bestBeam);
    const servingIndex = choices.findIndex(({ beam }) => beam === servingBeam);
    const serving = choices[servingIndex];
    let ordered = choices;
    if (serving && servingIndex > 0) {
      const better = choices
        .slice(0, servingIndex)
        .filter(
          ({ beam }) =>
            this.leadDb(beam, serving.beam, point) > this.marginDb(beam, serving.beam, point, nowMs),
        );
      ordered = [...new Set([...better, serving, ...choices])];
    }
    this.bestBeam = ordered[0]?.beam ?? bestBeam;
    if (bestBeam && this.bestBeam && bestBeam !== this.bestBeam)
      this.recordHandover(bestBeam, this.bestBeam, nowMs);
    return ordered;
  }

  private hasLeftCrossover({ from, to }: Handover, point: readonly number[]): boolean {
    return Math.abs(this.leadDb(from, to, point)) > CLEAR_LEAD_SIGMAS * this.leadSigmaDb(from, to, point);
  }

  private marginDb(candidate: Beam, serving: Beam, point: readonly number[], nowMs: number): number {
    if (candidate !== this.lastHandover?.from) return MIN_LEAD_DB;
    const { atMs, returnCount } = this.lastHandover;
    const { filter, intervalMs } = this.track;
    const { initial, perReturn, max } = RETURN_MARGIN_SIGMAS;
    const leadSigmaDb = this.leadSigmaDb(candidate, serving, point);
    const marginSigmas =
      Math.min(max, initial + perReturn * returnCount) * Math.exp((atMs - nowMs) / RETURN_MARGIN_DECAY_MS);
    const growthDb =
      this.leadDb(candidate, serving, filter.pointAfter(LOOK_AHEAD_MS)) -
      this.leadDb(candidate, serving, filter.pointAfter(0));
    const growthSigmasPerS = (1000 * Math.max(0, growthDb)) / (LOOK_AHEAD_MS * leadSigmaDb);
    const marginScale =
      Math.exp(-((growthSigmasPerS / REVERSAL_SIGMAS_PER_S) ** 2)) *
      Math.min(1, SPARSE_INTERVAL_MS / intervalMs);
    return MIN_LEAD_DB + marginSigmas * marginScale * leadSigmaDb;
  }

  private leadDb(candidate: Beam, serving: Beam, point: readonly number[]): number {
    const lineOfSight = this.frame.lineOfSightAt(point);
    const mapScores = this.map.scoresAt(lineOfSight);
    if (mapScores) return mapScores.leadDb(candidate, serving);
    const levelDb = (beam: Beam): number => beam.pattern.mainLobeDbi(lineOfSight.direction) - beam.lossDb;
    return levelDb(candidate) - levelDb(serving);
  }

  /** How much a position error of one standard deviation changes the lead. It is never 0, so it is a safe divisor. */
  private leadSigmaDb(candidate: Beam, serving: Beam, point: readonly number[]): number {
    const leadDb = this.leadDb(candidate, serving, point);
    const changesDb = point.map(
      (value, axis) =>
        this.leadDb(candidate, serving, point.with(axis, value + this.track.accuracyM)) - leadDb,
    );
    return Math.hypot(Number.EPSILON, ...changesDb);
  }

  private recordHandover(from: Beam, to: Beam, nowMs: number): void {
    const returnCount = this.lastHandover?.from === to ? this.lastHandover.returnCount + 1 : 0;
    this.lastHandover = { from, to, atMs: nowMs, returnCount };
  }
}
