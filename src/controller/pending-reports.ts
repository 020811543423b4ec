import type { Clock, Timer } from '../common/clock.js';
import { itemAt } from '../common/lists.js';
import type { Reply } from '../contract/events.js';
import { isProblem, type Problem, problem } from '../contract/problem.js';
import { type Answers, notServed } from './answers.js';
import type { Accepted } from './intake.js';
import { User, type WantedRoute } from './steering/user.js';

interface Entry {
  readonly user: User;
  /** The route that it waits for. */
  route: WantedRoute | undefined;
  /** Its route was confirmed while the batch waited for another switch. */
  wasConfirmed: boolean;
  /** A newer plan has moved the user since that confirmation. */
  isOvertaken: boolean;
}

interface Request {
  readonly accepted: Accepted;
  /** One for each report that has no reply yet, in order. */
  readonly entries: readonly Entry[];
  readonly switchIds: Set<string>;
  timer?: Timer;
}

/** Leaves time for the error reply to reach the client within `confirmTimeoutMs`. */
const SHARE_OF_TIMEOUT = 0.97;

/**
 * Holds each report or batch until its routes are confirmed, and builds the answers only then.
 *
 * Several busy switches may never all be settled at the same moment. So if a user's route was confirmed and then moved
 * while its batch waited for another switch, the batch does not wait again. That user is answered `unknown`.
 */
export class PendingReports {
  private readonly bySwitch = new Map<string, Set<Request>>();

  constructor(
    private readonly clock: Clock,
    private readonly answers: Answers,
  ) {}

  /** Call this only after the plan has been updated with the submission's reports. */
  add(accepted: Accepted): void {
    const entries: Entry[] = [];
    let timeoutMs = 0;
    for (const user of accepted.outcomes) {
      if (!(user instanceof User)) continue;
      const route = user.wantedRoute();
      const wasConfirmed = this.isConfirmed(route);
      entries.push({ user, route, wasConfirmed, isOvertaken: false });
      if (route && !wasConfirmed) timeoutMs = Math.max(timeoutMs, route.chain.settings.confirmTimeoutMs);
    }
    if (timeoutMs === 0) return this.answer(accepted, entries);
    const request: Request = { accepted, entries, switchIds: new Set() };
    for (const { route } of entries) if (route) this.waitOn(route, request);
    request.timer = this.clock.after(timeoutMs * SHARE_OF_TIMEOUT, () => this.finish(request));
  }

  /**
   * A command is being sent with the newest plan, so waiting reports now wait for their routes in that plan. They
   * follow the plan only at this moment. Following every change would starve a user who reports quickly.
   */
  onSending(switchId: string): void {
    for (const request of this.bySwitch.get(switchId) ?? []) {
      const isAcrossSwitches = request.entries.some(({ route }) => route && route.beam.switch !== switchId);
      for (const entry of request.entries) {
        const old = entry.route;
        if (old?.beam.switch !== switchId) continue;
        const route = (entry.route = entry.user.wantedRoute());
        const hasMoved = route?.beam !== old.beam || route.chain !== old.chain;
        entry.isOvertaken ||= isAcrossSwitches && hasMoved && entry.wasConfirmed;
        if (route) this.waitOn(route, request);
      }
      if (request.entries.every(({ route }) => !route)) this.finish(request);
    }
  }

  onReadBack(switchId: string): void {
    for (const request of this.bySwitch.get(switchId) ?? []) {
      let isDone = true;
      for (const entry of request.entries) {
        entry.wasConfirmed = this.isConfirmed(entry.route);
        if (entry.wasConfirmed) entry.isOvertaken = false;
        else if (entry.route && !entry.isOvertaken) isDone = false;
      }
      if (isDone) this.finish(request);
    }
  }

  /** Answers every report that is still waiting for a switch with `refusal`. */
  finishAll(refusal: Problem): void {
    for (const requests of this.bySwitch.values())
      for (const request of requests) this.finish(request, refusal);
  }

  private isConfirmed(route: WantedRoute | undefined): boolean {
    return route !== undefined && this.answers.isSettled(route);
  }

  private waitOn({ beam }: WantedRoute, request: Request): void {
    if (request.switchIds.has(beam.switch)) return;
    request.switchIds.add(beam.switch);
    this.bySwitch.set(beam.switch, (this.bySwitch.get(beam.switch) ?? new Set<Request>()).add(request));
  }

  private finish(request: Request, refusal?: Problem): void {
    const { accepted, entries, switchIds, timer } = request;
    for (const switchId of switchIds) this.bySwitch.get(switchId)?.delete(request);
    timer?.cancel();
    this.answer(accepted, entries, refusal);
  }

  private answer(
    { submission, outcomes, candidates }: Accepted,
    entries: readonly Entry[],
    refusal?: Problem,
  ): void {
    let index = 0;
    const replies = outcomes.map((outcome) =>
      outcome instanceof User ? this.replyTo(itemAt(entries, index++), refusal) : outcome,
    );
    candidates?.forEach((horns, bodyIndex) => {
      const reply = itemAt(replies, bodyIndex);
      if (!isProblem(reply)) reply.candidates = horns;
    });
    submission.deliver(replies);
  }

  private replyTo({ user, route, isOvertaken }: Entry, refusal: Problem | undefined): Reply {
    if (route && refusal) return refusal;
    if (!route && user.isForgotten)
      return problem('not_confirmed', 'The user was forgotten before its beam was confirmed.');
    const answer = this.answers.answerFor(user, route);
    if (answer.state !== 'unknown' || !route) return answer;
    // The user may have left a dead switch for another meanwhile.
    const latest = this.answers.answerFor(user, user.wantedRoute());
    if (latest.state === 'served') return latest;
    return isOvertaken ? notServed(user.id, 'unknown', 'overtaken') : notConfirmed(route);
  }
}

function notConfirmed({ beam, chain }: WantedRoute): Problem {
  return problem(
    'not_confirmed',
    `Switch ${beam.switch} did not confirm horn ${beam.horn} on chain ${chain.number} in time. ` +
      'lensbeam keeps trying, and connects the beam when the switch answers. The alarms in /api/v1/state say more.',
  );
}
