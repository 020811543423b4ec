import type { Beam } from '../../antenna/beam.js';
import type { Clock, Timer } from '../../common/clock.js';
import { itemAt } from '../../common/lists.js';
import type { Controls, SweepSettings } from '../../contract/controls.js';
import type { RadioChain } from '../steering/radio-chain.js';

export interface SweepStep {
  readonly chain: RadioChain;
  readonly beam: Beam;
}

export interface SweepContext {
  isInService(beam: Beam): boolean;
  /** Called when `current` changes, so that the plan holds the new step. */
  onStep(): void;
  onNotConfirmed(step: SweepStep): void;
  onFinished(): void;
}

/** Steps through horns, and dwells on each from the moment that the switch confirms it. */
export class Sweep {
  current: SweepStep;
  private isDwelling = false;
  private stepCount = 0;
  private timer: Timer | undefined;

  constructor(
    readonly steps: readonly SweepStep[],
    private readonly settings: SweepSettings,
    private readonly clock: Clock,
    private readonly context: SweepContext,
  ) {
    this.current = itemAt(steps, 0);
  }

  /** Moves to the next step whose horn is in service. */
  advance(): void {
    const { steps, settings, context } = this;
    const lastCount = Math.min(this.stepCount + steps.length, settings.rounds * steps.length || Infinity);
    this.stop();
    do {
      if (this.stepCount >= lastCount) return context.onFinished();
      this.current = itemAt(steps, this.stepCount++ % steps.length);
    } while (!context.isInService(this.current.beam));
    this.isDwelling = false;
    this.timer = this.clock.after(this.current.chain.settings.confirmTimeoutMs, () => {
      context.onNotConfirmed(this.current);
      this.advance();
    });
    context.onStep();
  }

  /** Call this when `chain` is confirmed on its wanted beam. Returns true if the current step was waiting for that. */
  beginDwell(chain: RadioChain): boolean {
    if (this.isDwelling || chain !== this.current.chain || chain.wantedBeam !== this.current.beam)
      return false;
    this.isDwelling = true;
    this.stop();
    this.timer = this.clock.after(this.settings.dwellMs, () => this.advance());
    return true;
  }

  progress(): Omit<NonNullable<Controls['sweep']>, 'untilTimeMs'> {
    const { dwellMs, chain, rounds } = this.settings;
    const horns = this.steps.map(({ beam }) => beam.horn);
    return { horns, dwellMs, chain, rounds, step: this.stepCount, horn: this.current.beam.horn };
  }

  stop(): void {
    this.timer?.cancel();
  }
}
