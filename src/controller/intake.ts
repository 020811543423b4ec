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

interface QueuedSubmission extends Accepted {
  readonly arrivedMs: number;
  readonly observed: User[];
  refusedCount: number;
}

/** The most work that is done between two passes. The step count makes virtual time the same on every machine. */
const SLICE = { stepCount: 1024, durationMs: 4, stepsPerClockCheck: 8 };
/** Full advice for 10,000 bad reports would take a second to compute, and fill megabytes. */
const MAX_DETAILED_ERRORS = 20;

/** Processes reports and track updates in order of arrival, in short slices, so that heartbeats are not delayed. */
export class Intake {
  private readonly queue: QueuedSubmission[] = [];
  private accepted: Accepted[] = [];
  private stepCount = 0;
  private sliceEndMs = Infinity;

  constructor(
    private readonly site: Site,
    private readonly clock: Clock,
    private readonly users: Users,
    private readonly answers: Answers,
  ) {}

  get hasWork(): boolean {
    return this.queue.length > 0 || this.users.hasReviewsDue;
  }

  add(submission: Submission): void {
    this.queue.push({
      submission,
      arrivedMs: this.clock.monotonicMs(),
      outcomes: [],
      observed: [],
      refusedCount: 0,
    });
    if (this.queue.length === 1) this.processQueue();
  }

  /** Ends the slice, and returns the submissions that have been fully processed. */
  takeAccepted(): Accepted[] {
    this.processQueue();
    // Track updates get a slice of their own, so that neither kind of work can starve the other.
    this.stepCount = 0;
    while (this.users.hasReviewsDue && this.mayStep()) this.users.reviewNext();
    this.stepCount = 0;
    const { accepted } = this;
    this.accepted = [];
    return accepted;
  }

  refuseAll(refusal: Problem): void {
    for (const { submission } of [...this.accepted.splice(0), ...this.queue.splice(0)])
      submission.deliver(submission.bodies.map(() => refusal));
  }

  private mayStep(): boolean {
    if (this.stepCount === 0) this.sliceEndMs = this.clock.monotonicMs() + SLICE.durationMs;
    else if (this.stepCount % SLICE.stepsPerClockCheck === 0 && this.clock.monotonicMs() > this.sliceEndMs)
      this.stepCount = SLICE.stepCount;
    return this.stepCount++ < SLICE.stepCount;
  }

  private processQueue(): void {
    let doneCount = 0;
    for (const queued of this.queue) {
      if (!this.process(queued)) break;
      doneCount++;
    }
    this.queue.splice(0, doneCount);
  }

  /** Returns false if the slice ended first. */
  private process(queued: QueuedSubmission): boolean {
    const { submission, outcomes, observed } = queued;
    try {
      while (outcomes.length < submission.bodies.length) {
        if (!this.mayStep()) return false;
        outcomes.push(this.accept(submission.bodies[outcomes.length], queued));
      }
      this.accepted.push(queued);
    } catch (error) {
      submission.fail(error);
    }
    for (const user of observed) this.users.markChanged(user, 'report');
    return true;
  }

  private accept(body: unknown, queued: QueuedSubmission): User | Reply {
    const refusal = queued.refusedCount >= MAX_DETAILED_ERRORS && briefRefusalOf(body);
    if (refusal) return refusal;
    try {
      const report = checkReport(this.site, body);
      const user = this.users.observe(report, queued.arrivedMs);
      queued.observed.push(user);
      const { ranking } = user.latest;
      if (report.candidates) {
        queued.candidates ??= new Map();
        queued.candidates.set(queued.outcomes.length, this.answers.candidatesFor(ranking, report.candidates));
      }
      if (ranking.choices.length > 0) return user;
      if (queued.submission.forgetUncovered) this.users.forget(user.id);
      return this.answers.outOfCoverage(user, ranking);
    } catch (error) {
      if (!(error instanceof LensbeamError)) throw error;
      queued.refusedCount++;
      return problemFrom(error);
    }
  }
}
