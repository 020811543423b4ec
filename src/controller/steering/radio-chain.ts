import type { Beam } from '../../antenna/beam.js';
import type { RouteCause } from '../../contract/events.js';
import type { SiteSwitch } from '../../site/site.js';
import type { Chain, Demand, TimeSlice } from '../planning/plan-input.js';

/** A group of users, as its chain sees it. */
interface Holder extends Demand {
  readonly probeCount: number;
  isSharingSlice: boolean;
}

const NO_SLICE: TimeSlice = { ticket: 0, startMs: -Infinity };

/** One RF chain of one switch, as the plan wants it. Nothing here says where the switch really is. */
export class RadioChain implements Chain {
  readonly switch: string;
  readonly idle: Chain['idle'];
  wantedBeam: Beam | undefined;
  /** Why the chain was last moved. It is cleared when that move is confirmed. */
  moveCause: RouteCause | undefined = 'start';
  slice = NO_SLICE;
  dwellEndMs = -Infinity;
  /** The highest priority that is assigned to the chain. `holders` are the groups with that priority. */
  priority = -Infinity;
  holders = new Set<Holder>();
  readonly lingeringUsers = new Set<{ lingersOn: RadioChain | undefined }>();
  private readonly beamsByPort: ReadonlyMap<number, Beam>;

  constructor(
    readonly settings: SiteSwitch,
    readonly number: number,
    beams: readonly Beam[],
  ) {
    const { id, idle } = settings;
    const reached = beams.filter((beam) => beam.switch === id && beam.chains.includes(number));
    this.switch = id;
    this.idle = idle === 'keep' ? idle : (reached.find(({ horn }) => horn === idle) ?? 'off');
    this.beamsByPort = new Map(reached.map((beam) => [beam.port, beam]));
  }

  get wantedPort(): number {
    return this.wantedBeam?.port ?? 0;
  }

  get hornCount(): number {
    return this.beamsByPort.size;
  }

  get hasLingeringUser(): boolean {
    return this.lingeringUsers.size > 0;
  }

  beamOn(port: number): Beam | undefined {
    return this.beamsByPort.get(port);
  }

  reaches(beam: Beam): boolean {
    return this.beamOn(beam.port) === beam;
  }

  moveTo(beam: Beam | undefined, cause: RouteCause, nowMs: number): void {
    if (beam === this.wantedBeam) return;
    const { minDwellMs, confirmTimeoutMs } = this.settings;
    this.wantedBeam = beam;
    const isProbe = beam && cause !== 'operator' && this.holders.size > 0 && !this.isChosen(beam);
    this.moveCause = isProbe ? 'probe' : cause;
    // The read-back shortens this. It is finite, so that a dead switch doesn't freeze the plan.
    this.dwellEndMs = beam && minDwellMs > 0 ? nowMs + confirmTimeoutMs + minDwellMs : -Infinity;
    for (const member of this.lingeringUsers) member.lingersOn = undefined;
    if (this.hasLingeringUser) this.lingeringUsers.clear();
  }

  /** Time slices and dwell times start at the read-back. */
  noteConfirmed(nowMs: number): void {
    if (this.moveCause && this.dwellEndMs > -Infinity) this.dwellEndMs = nowMs + this.settings.minDwellMs;
    if (this.slice.startMs === Infinity) this.slice = { ...this.slice, startMs: nowMs };
    this.moveCause = undefined;
  }

  /** Changing beam doesn't restart a time slice. Otherwise a moving user would keep its chain for ever. */
  updateTimeSlice(slicesHeld: ReadonlyMap<Holder, TimeSlice>, shareMs: number, nowMs: number): void {
    let latest: TimeSlice | undefined;
    let firstNewTicket = Infinity;
    for (const group of this.holders) {
      const slice = slicesHeld.get(group);
      if (!slice) firstNewTicket = Math.min(firstNewTicket, group.ticket);
      else if (!latest || slice.startMs > latest.startMs) latest = slice;
    }
    const isRunning = latest !== undefined && !(latest.startMs + shareMs <= nowMs);
    if (isRunning || firstNewTicket === Infinity) {
      this.slice = latest ?? NO_SLICE;
    } else {
      this.slice = { ticket: firstNewTicket, startMs: Infinity };
      for (const group of this.holders) group.isSharingSlice = false;
    }
    if (!this.moveCause) this.noteConfirmed(nowMs);
  }

  /** True if a holder wants that beam to stay on, and not just to probe it. */
  isChosen(beam: Beam, except?: Holder): boolean {
    for (const holder of this.holders)
      if (holder !== except && holder.beams.indexOf(beam) >= holder.probeCount) return true;
    return false;
  }

  clearAssignments(): void {
    this.priority = -Infinity;
    this.holders = new Set();
  }

  noteAssigned(group: Holder): void {
    if (group.priority > this.priority) this.holders = new Set();
    this.priority = Math.max(this.priority, group.priority);
    if (group.priority === this.priority) this.holders.add(group);
  }
}
