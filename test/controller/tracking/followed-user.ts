import { spotAt } from '../../../simulator/radio/mover.js';
import type { Report } from '../../../src/contract/report.js';
import { type Aim, Follower } from '../../../src/controller/tracking/follower.js';
import { LearnedMap } from '../../../src/controller/tracking/learned-map.js';
import type { SiteDescription } from '../../../src/site/site-schema.js';
import { defineSite } from '../../../src/formats/site/site-file.js';

const START_TIME_MS = Date.UTC(2026, 0, 1);

export const fixAt = (azimuthDeg: number, accuracyM = 1.5) => ({ ...spotAt(azimuthDeg, 50), accuracyM });

/** Plays the station's part for one user who always gets its first choice. */
export class FollowedUser {
  elapsedMs = 0;
  switchingMs = 0;
  aim: Aim = { choices: [] };
  /** Every horn that it has been on, in order. */
  readonly horns: string[] = [];
  private reviewAtMs = Infinity;
  private readonly follower: Follower;

  constructor(site: Partial<SiteDescription> = {}) {
    const defined = defineSite({ panels: [{ id: 'north', downtiltDeg: 3 }], ...site });
    this.follower = new Follower(defined, new LearnedMap(defined), () => {
      throw new Error('Bare levels need a station.');
    });
  }

  get horn() {
    return this.aim.choices[0]?.beam.horn;
  }

  get azimuthDeg() {
    return this.aim.direction?.azimuthDeg;
  }

  get timeMs() {
    return START_TIME_MS + this.elapsedMs;
  }

  /** Gives the horn after the report, and then lets `thenWaitMs` pass. */
  report(fields: Omit<Report, 'user'>, thenWaitMs = 100) {
    this.take(this.follower.observe({ user: 'ue', ...fields }, this.situation()));
    const { horn } = this;
    this.wait(thenWaitMs);
    return horn;
  }

  repeat(count: number, fields: Omit<Report, 'user'>, intervalMs = 100) {
    return Array.from({ length: count }, () => this.report(fields, intervalMs));
  }

  wait(durationMs: number) {
    const endMs = this.elapsedMs + durationMs;
    while (this.reviewAtMs <= endMs) {
      this.elapsedMs = this.reviewAtMs;
      this.take(this.follower.review(this.situation()));
    }
    this.elapsedMs = endMs;
  }

  private situation() {
    const { elapsedMs, timeMs, switchingMs } = this;
    return { monotonicMs: elapsedMs, timeMs, beam: this.aim.choices[0]?.beam, switchingMs };
  }

  private take(aim: Aim) {
    this.aim = aim;
    this.reviewAtMs = this.elapsedMs + (aim.reviewInMs ?? Infinity);
    if (this.horn && this.horn !== this.horns.at(-1)) this.horns.push(this.horn);
  }
}
