import { clamp } from '../../common/numbers.js';

/** The longest delay that can be measured. */
const MAX_DELAY_MS = 1000;
/** A jump is a change between two levels of over this many times the usual change. */
const JUMP_OVER_USUAL = 4;
/** A jump's vote is its excess over that, up to this. */
const MAX_VOTE_DB = 20;
/** The usual change is a running median, which moves by this factor with each level. */
const MEDIAN_STEP = 1.04;
const KEPT_JUMPS = 24;
/** Each jump takes this share from the votes of all earlier ones, so that the estimate follows a delay that changes. */
const VOTE_DECAY = 0.1;
/**
 * Another delay must lead by more than any one vote, so that a blockage or a fade doesn't change the estimate. A much
 * longer one must lead by more, because among so many, one can fit by chance.
 */
const MIN_LEAD = { votes: 1.25, floorDb: 5, dbPerMsLonger: 0.04 };
/** A few jumps seldom show the full extent of the jitter. */
const JITTER_MARGIN = 1.5;

/** Delays in whole milliseconds, from `fromMs` up to but not including `toMs`. */
type DelayRange = readonly [fromMs: number, toMs: number];

interface Jump {
  readonly sizeDb: number;
  /** The delays that would put a move of the chain between the jump's two levels. */
  readonly explainedBy: readonly DelayRange[];
}

/** How far a delay would have to change to explain a jump. */
function missMs({ explainedBy }: Jump, delayMs: number): number {
  const misses = explainedBy.map(([fromMs, toMs]) => clamp(delayMs, fromMs, toMs - 1) - delayMs);
  return misses.reduce((a, b) => (Math.abs(b) < Math.abs(a) ? b : a), Infinity);
}

/**
 * Measures how much earlier a radio's levels were measured than they seem to have been. The level jumps when the chain
 * moves, so each jump votes for the delays that would match it to a move. The delay is negative if the radio's clock is
 * behind.
 */
export class DelayEstimator {
  delayMs = 0;
  /** A delay that varies can be this much longer than `delayMs`. */
  jitterMs = 0;
  /** The median change from one level to the next, which is about the standard deviation of the noise. */
  usualChangeDb = 1;
  private jumps: Jump[] = [];
  private last: { levelDbm: number; atMs: number } | undefined;

  /** `movesSince` gives the times at which the user's chain left a beam or reached one. */
  constructor(private readonly movesSince: (sinceMs: number) => readonly number[]) {}

  get jumpCount(): number {
    return this.jumps.length;
  }

  /** The level seems to be from `atMs`, and its timestamp says that it is `ageMs` old. Silence is -Infinity. */
  add(levelDbm: number, atMs: number, ageMs: number): void {
    const { last } = this;
    this.last = { levelDbm, atMs };
    if (!last || atMs < last.atMs) return;
    const changeDb = Math.abs(levelDbm - last.levelDbm) || 0;
    this.usualChangeDb = Math.max(
      1,
      this.usualChangeDb * MEDIAN_STEP ** Math.sign(changeDb - this.usualChangeDb),
    );
    if (this.voteDb(changeDb) === 0) return;
    // No level can have been measured after it arrived.
    const shortestMs = -Math.floor(Math.min(MAX_DELAY_MS, ageMs));
    const explainedBy = this.movesSince(last.atMs - MAX_DELAY_MS)
      .map((movedMs): DelayRange => [
        Math.max(shortestMs, Math.ceil(last.atMs - movedMs)),
        Math.min(MAX_DELAY_MS, Math.floor(atMs - movedMs) + 1),
      ])
      .filter(([fromMs, toMs]) => fromMs < toMs);
    if (explainedBy.length === 0) return;
    const jump = { sizeDb: changeDb, explainedBy };
    this.jumps = [...this.jumps.slice(1 - KEPT_JUMPS), jump];
    if (missMs(jump, this.delayMs) !== 0) this.vote(shortestMs);
    this.measureJitter(atMs - last.atMs);
  }

  /** This uses the latest measure of the noise, because the first jumps came before there was one. */
  private voteDb(changeDb: number): number {
    return clamp(changeDb - JUMP_OVER_USUAL * this.usualChangeDb, 0, MAX_VOTE_DB);
  }

  private vote(shortestMs: number): void {
    const votesDb = new Float32Array(MAX_DELAY_MS - shortestMs);
    for (const [index, { sizeDb, explainedBy }] of this.jumps.entries()) {
      const voteDb = this.voteDb(sizeDb) * (1 - VOTE_DECAY) ** (this.jumps.length - 1 - index);
      // The ranges descend and can overlap, and a jump has one vote for each delay.
      let endMs = Infinity;
      for (const [fromMs, toMs] of explainedBy) {
        for (let ms = Math.max(fromMs, shortestMs); ms < Math.min(toMs, endMs); ms++)
          votesDb[ms - shortestMs] = (votesDb[ms - shortestMs] ?? 0) + voteDb;
        endMs = fromMs;
      }
    }
    const mostDb = Math.max(...votesDb);
    const first = votesDb.indexOf(mostDb);
    let last = first;
    while (votesDb[last + 1] === mostDb) last++;
    const bestMs = shortestMs + ((first + last) >> 1);
    const largestDb = Math.max(...this.jumps.map(({ sizeDb }) => this.voteDb(sizeDb)));
    const neededDb =
      Math.max(MIN_LEAD.floorDb, MIN_LEAD.votes * largestDb) +
      MIN_LEAD.dbPerMsLonger * Math.max(0, bestMs - this.delayMs);
    if (mostDb >= (votesDb[this.delayMs - shortestMs] ?? 0) + neededDb) this.delayMs = bestMs;
  }

  /**
   * A jump that came a little too late for the estimate shows jitter, or a radio that averages across the move. One
   * that came much later is unrelated. A single late jump may be a blockage, so the second latest counts.
   */
  private measureJitter(intervalMs: number): void {
    const reachMs = Math.max(intervalMs, this.delayMs);
    const missesMs = this.jumps
      .filter(({ sizeDb }) => this.voteDb(sizeDb) > this.usualChangeDb)
      .map((jump) => missMs(jump, this.delayMs))
      .filter((ms) => ms <= reachMs);
    this.jitterMs = JITTER_MARGIN * Math.max(0, missesMs.sort((a, b) => b - a)[1] ?? 0);
  }
}
