import { PORT_OFF } from '../../firmware-protocol/registers.js';
import { quantile, round } from '../common/numbers.js';
import type { CrosspointResult } from './results.js';

const MAX_TIMES_KEPT = 101;

interface Entry {
  readonly chain: number;
  readonly port: number;
  readonly timesMs: number[];
  failure?: string;
}

/** The ports that each chain can reach, and the test result of each crosspoint so far. */
export class Crosspoints {
  private readonly entries = new Map<string, Entry>();

  /** `reach[chain - 1]` lists the ports of that chain. */
  constructor(readonly reach: readonly (readonly number[])[]) {}

  allOff(): number[] {
    return this.reach.map(() => PORT_OFF);
  }

  pass(chain: number, port: number, switchingMs: number): void {
    const { timesMs } = this.entryOf(chain, port);
    if (timesMs.length < MAX_TIMES_KEPT) timesMs.push(switchingMs);
  }

  fail(chain: number, port: number, failure: string): void {
    if (port !== PORT_OFF) this.entryOf(chain, port).failure ??= failure;
  }

  /** The ports that have not failed. Later checks use only these, so that one dead contact fails one check. */
  workingPorts(chain: number): number[] {
    return (this.reach[chain - 1] ?? []).filter((port) => !this.entries.get(`${chain} ${port}`)?.failure);
  }

  /** A different working port for each chain, or off if none is left. No chain gets the port that it has in `avoid`. */
  distinctPorts(avoid: readonly number[] = []): number[] {
    const ports: number[] = [];
    for (let chain = 1; chain <= this.reach.length; chain++) {
      const free = this.workingPorts(chain).filter(
        (port) => !ports.includes(port) && port !== avoid[chain - 1],
      );
      ports.push(free.find((port) => !avoid.includes(port)) ?? free[0] ?? PORT_OFF);
    }
    return ports;
  }

  results(): CrosspointResult[] {
    return [...this.entries.values()]
      .sort((a, b) => a.chain - b.chain || a.port - b.port)
      .map(({ chain, port, timesMs, failure }) => ({
        chain,
        port,
        verdict: failure ? 'failed' : 'passed',
        detail: failure ?? '',
        switchingMs: timesMs.length > 0 ? round(quantile(timesMs, 0.5), 2) : null,
      }));
  }

  private entryOf(chain: number, port: number): Entry {
    const entry = this.entries.get(`${chain} ${port}`) ?? { chain, port, timesMs: [] };
    this.entries.set(`${chain} ${port}`, entry);
    return entry;
  }
}
