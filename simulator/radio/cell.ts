import type { Clock } from '../../src/common/clock.js';
import { range } from '../../src/common/numbers.js';
import { Random } from '../../src/common/random.js';
import type { Report } from '../../src/contract/report.js';
import { install, type Radiator } from './installation.js';
import { Mover } from './mover.js';
import type { Screen } from './propagation.js';
import { RadioUser } from './radio-user.js';
import { idsOf, type Scenario } from './scenario.js';
import { STEP_MS } from './scenario-schema.js';

/** The signal that a user receives from its own chain. */
export interface ReceivedSignal {
  /** The horn that the chain's contacts are really on. */
  readonly horn: string | undefined;
  readonly signalMw: number;
}

/** A controller or a simulated strategy, which receives the users' reports and steers their chains. */
export interface CellListener {
  /** Returns undefined if the user has no chain. It is called only for users who report a bare level. */
  signalFor(user: RadioUser, radiators: readonly Radiator[]): ReceivedSignal | undefined;
  /** `signal` is what a bare level was really measured on. A real controller is not told this. */
  onReport(report: Report, signal: ReceivedSignal | undefined): void;
}

/** The simulated radio environment: the antenna as installed, the users and the blockers. It does no steering. */
export class Cell {
  readonly users: readonly RadioUser[];
  readonly radiators: readonly Radiator[];
  private readonly blockers: readonly { mover: Mover; widthM: number }[];
  private elapsedMs = -STEP_MS;

  constructor(scenario: Scenario, seed: number) {
    const random = new Random(seed);
    this.radiators = install(scenario.site, scenario.faults);
    this.users = scenario.users.flatMap((entry) =>
      idsOf(entry).map((id) => new RadioUser(id, entry, scenario, random.fork())),
    );
    this.blockers = scenario.blockers.flatMap((entry) =>
      range(1, entry.count).map(() => ({
        mover: new Mover(entry, scenario.site, random.fork()),
        widthM: entry.widthM,
      })),
    );
  }

  get screens(): Screen[] {
    return this.blockers.map(({ mover, widthM }) => ({ position: mover.position, widthM }));
  }

  /** Moves everything on by one step, and returns the users whose report is due. */
  advance(): RadioUser[] {
    this.elapsedMs += STEP_MS;
    for (const { mover } of this.blockers) mover.advance(STEP_MS / 1000);
    const { screens } = this;
    for (const user of this.users) user.advance(screens, this.elapsedMs);
    return this.users.filter((user) => user.takeDueReport(this.elapsedMs));
  }

  /** Advances one step, and delivers each report to the listeners after its latency. */
  advanceAndReport(clock: Clock, listeners: readonly CellListener[]): void {
    for (const user of this.advance()) {
      const { form, latencyMs } = user.entry.reports;
      const reportFor = user.measure(clock.timeMs(), this.radiators);
      const signals = listeners.map((listener) =>
        form === 'level' ? listener.signalFor(user, this.radiators) : undefined,
      );
      clock.after(latencyMs, () =>
        listeners.forEach((listener, index) =>
          listener.onReport(reportFor(signals[index]?.signalMw ?? 0), signals[index]),
        ),
      );
    }
  }
}

export const stepCountOf = ({ durationS }: Scenario): number => Math.round((1000 * durationS) / STEP_MS);
