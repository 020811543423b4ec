import {
  counterIncrease,
  nextSequence,
  ORDER_WINDOW,
  sequenceSteps,
  type Status,
} from '../../../../firmware-protocol/registers.js';
import type { SwitchError } from '../../switch-error.js';
import { restarted, secondMaster } from './errors.js';

function isAhead(sequence: number, other: number): boolean {
  const steps = sequence === 0 || other === 0 ? 0 : sequenceSteps(other, sequence);
  return steps > 0 && steps <= ORDER_WINDOW;
}

/** Gives commands their sequence numbers, and detects a restart or a second master from the board's status. */
export class CommandSequence {
  private current: number;
  /** The latest number that the board showed. */
  private shown: number;
  /** The board's command count at the last read that showed the then current sequence number. */
  private counter: number | undefined;
  private sentSinceCounter = 0;

  /** `applied` is the number that the board held when this run began. */
  constructor(applied: number) {
    this.current = this.shown = applied;
  }

  next(): number {
    this.sentSinceCounter++;
    return (this.current = nextSequence(this.current));
  }

  isCurrent(status: Status): boolean {
    return status.sequence === this.current;
  }

  /** True for a status that is older than one already seen, such as a late reply. */
  isStale(status: Status): boolean {
    return isAhead(this.shown, status.sequence);
  }

  /** Call this with every status that is read. Returns the disturbance that it shows, if any. */
  review(status: Status): SwitchError | undefined {
    const { sequence } = status;
    const shownBefore = this.shown;
    if (this.isCurrent(status) || !this.isStale(status)) this.shown = sequence;
    if (this.isCurrent(status)) return this.compareCounter(status.commandCount);
    if (sequence === 0 && shownBefore !== 0) {
      this.counter = undefined;
      return restarted();
    }
    if (isAhead(sequence, this.current)) {
      // An ordered board would ignore our numbers until they had caught up.
      this.current = sequence;
      this.counter = undefined;
      return secondMaster();
    }
    return undefined;
  }

  private compareCounter(counter: number): SwitchError | undefined {
    const rise = counterIncrease(this.counter ?? counter, counter);
    const sentCount = this.sentSinceCounter;
    // A new command was applied, so an unchanged count means that the board restarted and counted back up to it.
    const isUnchanged = counter === this.counter && counter > 0 && counter <= sentCount;
    this.counter = counter;
    this.sentSinceCounter = 0;
    if (rise <= sentCount && !isUnchanged) return undefined;
    // A board that has just restarted can have counted only what was sent since.
    return counter <= sentCount ? restarted() : secondMaster();
  }
}
