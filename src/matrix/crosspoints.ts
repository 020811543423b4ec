import type { Explanation, PortsRead, ReadBack } from './drivers/driver.js';
import { SwitchError } from './switch-error.js';
import type { SwitchEvents } from './switch-events.js';
import type { Crosspoint, SwitchSnapshot } from './switch-matrix.js';

const MISSES_TO_SET_ASIDE = 3;
const FIRST_RETRY_MS = 10_000;
const MAX_RETRY_MS = 3_600_000;

/** `suspect` is a mismatch that needs another read-back soon, to show whether it persists. */
export type Verdict = 'correct' | 'suspect' | 'wrong';

interface Suspect extends Crosspoint {
  missCount: number;
  retryMs: number;
  /** Infinity unless it is set aside. */
  retryAtMs: number;
}

const keyOf = (chain: number, port: number): string => `${chain}:${port}`;

function describePort(port: number | null | undefined): string {
  if (port === 0) return 'off';
  return typeof port === 'number' ? `port ${port}` : 'no single port';
}

/** Counts each crosspoint's cycles, and sets aside those that keep reading back wrong. */
export class Crosspoints {
  /** How often a chain was read to have arrived on each port. */
  readonly cyclesByPort = new Map<number, number>();
  strayPorts: SwitchSnapshot['strayPorts'] = [];
  setAside: readonly Crosspoint[] = [];
  /** When `retryIfDue` will next have something to do. */
  nextRetryMs = Infinity;
  private readonly suspects = new Map<string, Suspect>();
  private readonly lastPorts: number[] = [];
  private explanation: Explanation = {};

  constructor(private readonly events: SwitchEvents) {}

  judge(sent: readonly number[], { ports: read, explanation = {} }: ReadBack, nowMs: number): Verdict {
    this.explanation = explanation;
    this.countCycles(read);
    this.strayPorts = sent.map((port, index) => (read[index] === port ? undefined : read[index]));
    const sentences: string[] = [];
    let isSuspect = false;
    for (const [index, port] of sent.entries()) {
      const chain = index + 1;
      if (read[index] === port) {
        this.clear(chain, port);
        continue;
      }
      sentences.push(
        `Chain ${chain} was sent to ${describePort(port)} but reads ${describePort(read[index])}.`,
      );
      // A switch may refuse a port that another chain is stuck on. That is not a fault of this crosspoint.
      const isOccupied = port !== 0 && read.includes(port);
      if (!isOccupied && this.countMiss(chain, port, nowMs) < MISSES_TO_SET_ASIDE) isSuspect = true;
    }
    if (sentences.length === 0) {
      this.events.end('wrong_port');
      return 'correct';
    }
    const advice =
      'Check that relay, its driver and its position sensor. lensbeam hil tries every crosspoint.';
    this.raise('wrong_port', sentences.join(' '), advice);
    return isSuspect ? 'suspect' : 'wrong';
  }

  retryIfDue(nowMs: number): void {
    if (nowMs < this.nextRetryMs) return;
    for (const suspect of this.suspects.values()) {
      if (nowMs < suspect.retryAtMs) continue;
      suspect.retryAtMs = Infinity;
      suspect.missCount = 0;
      suspect.retryMs = Math.min(2 * suspect.retryMs, MAX_RETRY_MS);
    }
    this.listSetAside();
  }

  private countCycles(read: PortsRead): void {
    read.forEach((port, index) => {
      if (port === null || port === this.lastPorts[index]) return;
      this.lastPorts[index] = port;
      if (port !== 0) this.cyclesByPort.set(port, (this.cyclesByPort.get(port) ?? 0) + 1);
    });
  }

  private clear(chain: number, port: number): void {
    const suspect = this.suspects.size > 0 && this.suspects.get(keyOf(chain, port));
    if (!suspect) return;
    this.suspects.delete(keyOf(chain, port));
    if (suspect.retryAtMs < Infinity) this.listSetAside();
  }

  private countMiss(chain: number, port: number, nowMs: number): number {
    const key = keyOf(chain, port);
    const fresh = { chain, port, missCount: 0, retryMs: FIRST_RETRY_MS, retryAtMs: Infinity };
    const suspect = this.suspects.get(key) ?? fresh;
    this.suspects.set(key, suspect);
    // The off position can't be set aside, because there is no alternative to it.
    if (++suspect.missCount === MISSES_TO_SET_ASIDE && port !== 0) {
      suspect.retryAtMs = nowMs + suspect.retryMs;
      this.listSetAside();
    }
    return suspect.missCount;
  }

  private listSetAside(): void {
    const aside = [...this.suspects.values()].filter(({ retryAtMs }) => retryAtMs < Infinity);
    this.setAside = aside.map(({ chain, port }) => ({ chain, port }));
    this.nextRetryMs = Math.min(...aside.map(({ retryAtMs }) => retryAtMs));
    this.events.add({ kind: 'setAside', crosspoints: this.setAside });
    if (aside.length === 0) return this.events.end('set_aside');
    const names = aside.map(({ chain, port }) => `chain ${chain} to port ${port}`).join(', ');
    const advice =
      'lensbeam uses another chain or horn where it can, and retries the crosspoint from time to time. Repair the switch.';
    this.raise('set_aside', `Set aside after three wrong read-backs: ${names}.`, advice);
  }

  private raise(code: 'wrong_port' | 'set_aside', detail: string, advice: string): void {
    const { detail: quote, advice: first } = this.explanation;
    this.events.raise(
      new SwitchError(
        code,
        quote ? `${detail} ${quote}` : detail,
        first ? `${first} Otherwise: ${advice}` : advice,
      ),
    );
  }
}
