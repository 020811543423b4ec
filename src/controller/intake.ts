import type { Clock } from '../common/clock.js';
import { LensbeamError } from '../common/errors.js';
import type { Reply } from '../contract/events.js';
import { type Problem, problemFrom } from '../contract/problem.js';
import type { Site } from '../site/site.js';
import type { Answers } from './answers.js';
import { briefRefusalOf, checkReport } from './report-check.js';
import type { User } from './steering/user.js';
import type { Users } from './steering/users.js';

/** A report, or a batch of them. */
export interface Submission {
  readonly bodies: readonly unknown[];
  readonly forgetUncovered: boolean;
  deliver(replies: Reply[]): void;
  /** For an error of lensbeam's own. */
  fail(error: unknown): void;
}

/** A submission that has been read: for each body its user, or the reply that it has already. */
export interface Accepted {
  readonly submission: Submission;
  readonly outcomes: (User | Reply)[];
  /** For the reports that asked for them, by their place in the submission. */
  candidates?: Map<number, string[]>;
}

interface Reading extends Accepted {
  readonly arrivedMs: number;
  readonly observed: User[];
  refusedCount: number;
}

/** The most that is done between two passes. The count gives the same slices in virtual time on every machine. */
const SLICE = { stepCount: 1024, durationMs: 4, stepsPerLookAtClock: 8 };
/** Advice for each of 10,000 bad reports would take a second to work out, and fill megabytes. */
const MOST_FULL_REFUSALS = 20;

/** Reads reports and reviews tracks in order of arrival, a slice at a time, so that no heartbeat waits for long. */
export class Intake {
  private readonly unread: Reading[] = [];
  private read: Accepted[] = [];
  private stepCount = 0;
  private sliceEndMs = Infinity;

  constructor(
    private readonly site: Site,
    private readonly clock: Clock,
    private readonly users: Users,
    private readonly answers: Answers,
  ) {}

  get hasWork(): boolean {
    return this.unread.length > 0 || this.users.hasReviewsDue;
  }

  add(submission: Submission): void {
    this.unread.push({
      submission,
      arrivedMs: this.clock.monotonicMs(),
      outcomes: [],
      observed: [],
      refusedCount: 0,
    });
    if (this.unread.length === 1) this.readOn();
  }

  /** Ends the slice, and gives the submissions that have been read to their end. */
  takeRead(): Accepted[] {
    this.readOn();
    // A slice of their own, so that neither kind of work can starve the other.
    this.stepCount = 0;
    while (this.users.hasReviewsDue && this.mayStep()) this.users.reviewNext();
    this.stepCount = 0;
    const { read } = this;
    this.read = [];
    return read;
  }

  refuseAll(refusal: Problem): void {
    for (const { submission } of [...this.read.splice(0), ...this.unread.splice(0)])
      submission.deliver(submission.bodies.map(() => refusal));
  }

  private mayStep(): boolean {
    if (this.stepCount === 0) this.sliceEndMs = this.clock.monotonicMs() + SLICE.durationMs;
    else if (this.stepCount % SLICE.stepsPerLookAtClock === 0 && this.clock.monotonicMs() > this.sliceEndMs)
      this.stepCount = SLICE.stepCount;
    return this.stepCount++ < SLICE.stepCount;
  }

  private readOn(): void {
    let doneCount = 0;
    for (const reading of this.unread) {
      if (!this.readToEnd(reading)) break;
      doneCount++;
    }
    this.unread.splice(0, doneCount);
  }

  /** False if the slice ended first. */
  private readToEnd(reading: Reading): boolean {
    const { submission, outcomes, observed } = reading;
    try {
      while (outcomes.length < submission.bodies.length) {
        if (!this.mayStep()) return false;
        outcomes.push(this.accept(submission.bodies[outcomes.length], reading));
      }
      this.read.push(reading);
    } catch (error) {
      submission.fail(error);
    }
    for (const user of observed) this.users.markChanged(user, 'report');
    return true;
  }

  private accept(body: unknown, reading: Reading): User | Reply {
    const refusal = reading.refusedCount >= MOST_FULL_REFUSALS && briefRefusalOf(body);
    if (refusal) return refusal;
    try {
      const report = checkReport(this.site, body);
      const user = this.users.observe(report, reading.arrivedMs);
      reading.observed.push(user);
      const { aim } = user.latest;
      if (report.candidates) {
        reading.candidates ??= new Map();
        reading.candidates.set(reading.outcomes.length, this.answers.candidatesFor(aim, report.candidates));
      }
      if (aim.choices.length > 0) return user;
      if (reading.submission.forgetUncovered) this.users.forget(user.id);
      return this.answers.toUncovered(user, aim);
    } catch (error) {
      if (!(error instanceof LensbeamError)) throw error;
      reading.refusedCount++;
      return problemFrom(error);
    }
  }
}
