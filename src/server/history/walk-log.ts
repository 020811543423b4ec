import { type LocalPosition, localPositionOf } from '../../antenna/position.js';
import { round } from '../../common/numbers.js';
import type { HistoryEvent } from '../../contract/history.js';
import type { CsvCell } from '../../formats/csv-writer.js';
import type { Site } from '../../site/site.js';

/** A measurement's position is interpolated between two fixes at most this far apart. */
const MAX_FIX_GAP_MS = 5000;
/** Otherwise it takes the position of a fix that is at most this far from it in time. */
const MAX_FIX_AGE_MS = 500;
const MAX_PENDING_PER_USER = 1000;

interface Fix extends LocalPosition {
  readonly timeMs: number;
}

interface Measurement {
  readonly timeMs: number;
  readonly rsrpDbm: Readonly<Record<string, number>>;
}

function positionAt(
  timeMs: number,
  before: Fix | undefined,
  after: Fix | undefined,
): LocalPosition | undefined {
  if (before && after && before.timeMs <= timeMs && timeMs < after.timeMs) {
    const fraction = (timeMs - before.timeMs) / (after.timeMs - before.timeMs);
    const between = (key: keyof LocalPosition): number => before[key] + fraction * (after[key] - before[key]);
    const position = { eastM: between('eastM'), northM: between('northM'), heightM: between('heightM') };
    if (after.timeMs - before.timeMs <= MAX_FIX_GAP_MS) return position;
  }
  const ageOf = (fix: Fix | undefined): number => Math.abs((fix?.timeMs ?? Infinity) - timeMs);
  const nearest = ageOf(before) < ageOf(after) ? before : after;
  return ageOf(nearest) <= MAX_FIX_AGE_MS ? nearest : undefined;
}

/** Builds a walk-test log by joining each user's positions and RSRP measurements, which may be in separate reports. */
export class WalkLog {
  private readonly users = new Map<string, { fix?: Fix; pending: Measurement[] }>();

  constructor(
    private readonly site: Site,
    private readonly onlyUser: string | undefined,
  ) {}

  header(): string[] {
    return ['timeMs', 'user', 'eastM', 'northM', 'heightM', ...this.site.beams.map(({ horn }) => horn)];
  }

  /** Returns the rows that this event completes. */
  take(event: HistoryEvent): CsvCell[][] {
    const report = event.kind === 'report' ? event.report : null;
    if (!report || (this.onlyUser ?? report.user) !== report.user) return [];
    const walker = this.users.get(report.user) ?? { pending: [] };
    this.users.set(report.user, walker);
    const timeMs = report.timeMs ?? event.timeMs;
    const { rsrpDbm } = report;
    // A single RSRP value is skipped, because it names no horn.
    if (typeof rsrpDbm === 'object' && walker.pending.push({ timeMs, rsrpDbm }) > MAX_PENDING_PER_USER) {
      walker.pending.shift();
    }
    const hasUsablePosition = report.latitude === undefined || this.site.mast.latitude !== undefined;
    const position = hasUsablePosition ? localPositionOf(this.site.mast, report) : undefined;
    if (!position) return [];
    const before = walker.fix;
    walker.fix = { ...position, timeMs };
    // A fix often arrives late, after measurements that were taken since.
    const passed = walker.pending.filter((measurement) => measurement.timeMs <= timeMs);
    walker.pending = walker.pending.filter((measurement) => measurement.timeMs > timeMs);
    return this.rows(report.user, passed, before, walker.fix);
  }

  lastRows(): CsvCell[][] {
    return [...this.users].flatMap(([user, { fix, pending }]) => this.rows(user, pending, fix, undefined));
  }

  private rows(
    user: string,
    measurements: Measurement[],
    before: Fix | undefined,
    after: Fix | undefined,
  ): CsvCell[][] {
    return measurements.flatMap(({ timeMs, rsrpDbm }) => {
      const position = positionAt(timeMs, before, after);
      if (!position) return [];
      const where = [position.eastM, position.northM, position.heightM].map((valueM) => round(valueM, 2));
      const levels = this.site.beams.map(({ horn }) => (Object.hasOwn(rsrpDbm, horn) ? rsrpDbm[horn] : null));
      return [[round(timeMs, 1), user, ...where, ...levels]];
    });
  }
}
