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
  /** Called for an internal error. */
  fail(error: unknown): void;
}

/** A submission that has been validated. Each body has resulted in either a user or an immediate reply. */
export interface Accepted {
  readonly submission: Submission;
  readonly outcomes: (User | Reply)[];
  /** Candidate horns for the reports that asked for them, by index in the submission. */
  candidates?: Map<number, string[]>;
}

interface Reading extends Accepted {
  readonly arrivedMs: number;
  readonly observed: User[];
  refusedCount: number;
}

/** The most work that is done between two passes. The step count makes virtual time the same on every machine. */
const SLICE = { stepCount: 1024, durationMs: 4, stepsPerClockCheck: 8 };
/** Full advice for 10,000 bad reports would take a second to compute, and fill megabytes. */
const MOST_FULL_REFUSALS = 20;

/** Processes reports and track updates in order of arrival, in short slices, so that heartbeats are not delayed. */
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

  /** Ends the slice, and returns the submissions that have been fully processed. */
  takeRead(): Accepted[] {
    this.readOn();
    // Track updates get a slice of their own, so that neither kind of work can starve the other.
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
    else if (this.stepCount % SLICE.stepsPerClockCheck === 0 && this.clock.monotonicMs() > this.sliceEndMs)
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

  /** Returns false if the slice ended first. */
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
