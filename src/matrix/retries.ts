/** The first few failures in a row are retried at once. More count as an outage, with exponential back-off. */
const IMMEDIATE_RETRIES = 3;
const FIRST_BACKOFF_MS = 10;
const MAX_BACKOFF_MS = 200;

/** Counts the failures since the last success, and paces the next try. */
export class Retries {
  private failureCount = 0;

  get hasFailed(): boolean {
    return this.failureCount > 0;
  }

  get isOutage(): boolean {
    return this.failureCount > IMMEDIATE_RETRIES;
  }

  succeed(): void {
    this.failureCount = 0;
  }

  /** Returns the delay before the next try, in milliseconds. */
  fail(): number {
    const doublings = this.failureCount++ - IMMEDIATE_RETRIES;
    return doublings < 0 ? 0 : Math.min(FIRST_BACKOFF_MS * 2 ** doublings, MAX_BACKOFF_MS);
  }
}
