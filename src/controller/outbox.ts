import { type Observable, Subject } from 'rxjs';
import type { Reply, StationEvent } from '../contract/events.js';

/** A request and its replies. Each body is as it arrived, and is a valid report unless its reply is a 4xx. */
export interface AnsweredRequest {
  readonly bodies: readonly unknown[];
  readonly replies: readonly Reply[];
  readonly latencyMs: number;
}

/**
 * Notifies subscribers in order after each update, never during one, so a subscriber may call back into the station.
 * Subscribers still run on the switching path. They must be quick, and catch their own errors.
 */
export class Outbox {
  private readonly events = new Subject<StationEvent>();
  private readonly answered = new Subject<AnsweredRequest>();
  private readonly changes = new Subject<void>();
  readonly events$: Observable<StationEvent> = this.events;
  readonly answered$: Observable<AnsweredRequest> = this.answered;
  readonly changes$: Observable<void> = this.changes;
  private unsent: (StationEvent | AnsweredRequest)[] = [];
  private sending: Promise<void> | undefined;

  readonly publish = (message: StationEvent | AnsweredRequest): void => {
    this.unsent.push(message);
    this.noteChange();
  };

  noteChange(): void {
    // The extra `then` lets the callers who are waiting for this update's answers run before the subscribers.
    this.sending ??= Promise.resolve()
      .then()
      .then(() => this.send());
  }

  async close(): Promise<void> {
    await this.sending;
    for (const subject of [this.events, this.answered, this.changes]) subject.complete();
  }

  private send(): void {
    const { unsent } = this;
    this.unsent = [];
    this.sending = undefined;
    for (const message of unsent) {
      if ('kind' in message) this.events.next(message);
      else this.answered.next(message);
    }
    this.changes.next();
  }
}
