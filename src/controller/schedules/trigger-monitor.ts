import { sum } from '../../common/numbers.js';
import type { SwitchSnapshot } from '../../matrix/switch-matrix.js';
import type { Alarms } from '../alarms.js';
import { MIN_MEAN_RELAY_STEP_MS } from './board-fit.js';

/** Relays may make this many moves in a burst, above their mean rate. */
const RELAY_BURST_MOVES = 100;

/** Watches a running table's counters for trigger pulses that are missing, or so fast that they would wear relays. */
export class TriggerMonitor {
  private last:
    { id: symbol; atMs: number; edgeMs: number; edgeCount: number; moveCount: number } | undefined;
  private excessMoves = 0;
  /** The schedule under which the index pins were seen to change. */
  private wiredIndexId: symbol | undefined;

  constructor(
    private readonly switchId: string,
    private readonly lapseMs: number,
    private readonly alarms: Alarms,
  ) {}

  /** Call this at each read-back. Returns false if the schedule must end to protect the relays. */
  review({ confirmed: { schedule }, isMechanical }: SwitchSnapshot, nowMs: number): boolean {
    const { alarms, switchId } = this;
    if (!schedule || schedule.table.advance === 'timer') {
      if (this.last) alarms.end('no_trigger', switchId);
      this.last = undefined;
      return true;
    }
    const { id, advance, steps } = schedule.table;
    const { edgeCount, roundCount } = schedule.counters;
    const moveCount = advance === 'frame' ? roundCount * steps.length : edgeCount;
    if (this.last?.id !== id) this.excessMoves = 0;
    const last = this.last?.id === id ? this.last : { atMs: nowMs, edgeMs: nowMs, edgeCount, moveCount };
    const edgeMs = edgeCount === last.edgeCount ? last.edgeMs : nowMs;
    this.last = { id, atMs: nowMs, edgeMs, edgeCount, moveCount };

    const timeoutMs = Math.ceil(this.lapseMs + sum(steps.map(({ durationUs }) => durationUs)) / 1000);
    // Pins that have changed once must be wired. After that, it is normal for the index to stay the same.
    if (advance === 'index' && edgeCount > 0) this.wiredIndexId = id;
    if (nowMs - edgeMs > timeoutMs && this.wiredIndexId !== id) {
      const detail =
        advance === 'index'
          ? 'The index pins have not changed since the schedule began, so it has stayed on one step.'
          : `The schedule has had no trigger pulse for over ${timeoutMs} ms.`;
      alarms.raise({
        code: 'no_trigger',
        switch: switchId,
        detail,
        advice: "Check the radio's pins, and their wires.",
      });
    } else alarms.end('no_trigger', switchId);

    const allowedMoves = (nowMs - last.atMs) / MIN_MEAN_RELAY_STEP_MS;
    this.excessMoves = Math.max(0, this.excessMoves + Math.max(0, moveCount - last.moveCount) - allowedMoves);
    if (!isMechanical || this.excessMoves <= RELAY_BURST_MOVES) return true;
    const detail = 'The schedule was deleted, because its pulses came fast enough to wear the relays out.';
    alarms.raise({
      code: 'relay_wear',
      switch: switchId,
      detail,
      advice: 'Pulse less often, or use a solid-state switch.',
    });
    alarms.end('relay_wear', switchId);
    return false;
  }
}
