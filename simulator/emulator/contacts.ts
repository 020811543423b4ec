import { PORT_OFF } from '../../firmware-protocol/registers.js';

export interface RfSettings {
  /** The loss through a closed path. */
  readonly insertionLossDb?: number;
  /** The loss through an open path. */
  readonly isolationDb?: number;
}

/** These are plausible round figures for a millimetre-wave switch matrix, not those of any one product. */
const DEFAULT_INSERTION_LOSS_DB = 2.5;
const DEFAULT_ISOLATION_DB = 45;

type ContactsListener = (ports: readonly number[]) => void;

/** The true position of each chain, regardless of what the board reports. A moving chain is on no port. */
export class Contacts {
  readonly insertionLossDb: number;
  readonly isolationDb: number;
  private current: readonly number[];
  private readonly listeners = new Set<ContactsListener>();

  constructor(chains: number, rf: RfSettings = {}) {
    this.current = new Array<number>(chains).fill(PORT_OFF);
    this.insertionLossDb = rf.insertionLossDb ?? DEFAULT_INSERTION_LOSS_DB;
    this.isolationDb = rf.isolationDb ?? DEFAULT_ISOLATION_DB;
  }

  /** The port of each chain. The returned array is never modified. */
  ports(): readonly number[] {
    return this.current;
  }

  /** Chains count from 1. */
  portOf(chain: number): number {
    return this.current[chain - 1] ?? PORT_OFF;
  }

  /** The gain from a chain to a port, which is negative. */
  transmissionDb(chain: number, port: number): number {
    return -(port !== PORT_OFF && this.portOf(chain) === port ? this.insertionLossDb : this.isolationDb);
  }

  /** The listener runs before any reply shows the change. Returns a function that unsubscribes it. */
  onChange(listener: ContactsListener): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  removeListeners(): void {
    this.listeners.clear();
  }

  set(ports: readonly number[]): void {
    if (ports.every((port, index) => port === this.current[index])) return;
    this.current = [...ports];
    for (const listener of this.listeners) listener(this.current);
  }
}
