import { PORT_OFF, PORT_UNKNOWN } from '../../firmware-protocol/registers.js';
import type { Clock, Timer } from '../../src/common/clock.js';
import type { Fault } from '../../src/contract/faults.js';
import type { Contacts } from './contacts.js';
import { delayMsOf, type FaultInjector } from './faults.js';

interface Chain {
  readonly number: number;
  target: number;
  isMoving: boolean;
}

const appliesTo = (fault: Fault, chain: Chain, ...ports: number[]): boolean =>
  (fault.chain ?? chain.number) === chain.number && (fault.port === undefined || ports.includes(fault.port));

/**
 * Moves the contacts with break-before-make. A chain leaves its port at once. All moving chains then close
 * together, `settleMs` after the last one left.
 */
export class SwitchDrive {
  /** How often a chain was switched onto each port. */
  readonly cycleCounts = new Map<number, number>();
  private readonly chains: readonly Chain[];
  private arrival: { readonly dueMs: number; readonly timer: Timer } | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly faults: FaultInjector,
    private readonly contacts: Contacts,
    private readonly settleMs: number,
  ) {
    this.chains = contacts.ports().map((target, index) => ({ number: index + 1, target, isMoving: false }));
    // The coils are still driven, so when a fault clears, the freed contact moves to its commanded port.
    faults.on(['stuck', 'dead_port'], () => this.move(this.chains.filter((chain) => this.wasFreed(chain))));
  }

  get isSettling(): boolean {
    return this.arrival !== undefined;
  }

  moveTo(ports: readonly number[]): void {
    const changed = this.chains.filter((chain) => chain.target !== ports[chain.number - 1]);
    for (const chain of changed) chain.target = ports[chain.number - 1] ?? PORT_OFF;
    this.move(changed);
  }

  /** Opens every chain at once, unless it is stuck. */
  cutPower(): void {
    this.arrival?.timer.cancel();
    this.arrival = undefined;
    this.cycleCounts.clear();
    for (const chain of this.chains) Object.assign(chain, { target: PORT_OFF, isMoving: false });
    this.contacts.set(this.portsAfterLeaving(this.chains));
  }

  /** The ports that a board without sensors reports. */
  drivenPorts(): number[] {
    return this.chains.map(({ isMoving, target }) => (isMoving ? PORT_UNKNOWN : target));
  }

  sensedPorts(): number[] {
    return this.chains.map(({ number, isMoving, target }) => {
      const port = this.contacts.portOf(number);
      return isMoving || (port === PORT_OFF && target !== PORT_OFF) ? PORT_UNKNOWN : port;
    });
  }

  private move(chains: readonly Chain[]): void {
    if (chains.length === 0) return;
    for (const chain of chains) chain.isMoving = true;
    const ports = this.portsAfterLeaving(chains);
    const nowMs = this.clock.monotonicMs();
    const dueMs = Math.max(this.arrival?.dueMs ?? nowMs, nowMs + this.settleMs + this.extraDelayMs(chains));
    this.arrival?.timer.cancel();
    if (dueMs === nowMs) return this.arrive(ports);
    const timer = this.clock.after(dueMs - nowMs, () => this.arrive([...this.contacts.ports()]));
    this.arrival = { dueMs, timer };
    this.contacts.set(ports);
  }

  private arrive(ports: number[]): void {
    this.arrival = undefined;
    for (const chain of this.chains) {
      const { number, target, isMoving } = chain;
      chain.isMoving = false;
      if (target === PORT_OFF) continue;
      if (isMoving) this.cycleCounts.set(target, (this.cycleCounts.get(target) ?? 0) + 1);
      // A port that a stuck chain still holds is left alone.
      const isFree = ports[number - 1] === PORT_OFF && !ports.includes(target);
      if (isFree && this.canMove(chain)) ports[number - 1] = target;
    }
    this.contacts.set(ports);
  }

  private portsAfterLeaving(chains: readonly Chain[]): number[] {
    const ports = [...this.contacts.ports()];
    for (const chain of chains) if (!this.isStuck(chain)) ports[chain.number - 1] = PORT_OFF;
    return ports;
  }

  private extraDelayMs(chains: readonly Chain[]): number {
    const slow = this.faults.active('slow_switch');
    return Math.max(
      0,
      ...slow.filter((fault) => chains.some((chain) => appliesTo(fault, chain))).map(delayMsOf),
    );
  }

  private wasFreed(chain: Chain): boolean {
    const port = this.contacts.portOf(chain.number);
    return port !== chain.target && (port === PORT_OFF ? this.canMove(chain) : !this.isStuck(chain));
  }

  private isStuck(chain: Chain): boolean {
    const port = this.contacts.portOf(chain.number);
    return this.faults.active('stuck').some((fault) => appliesTo(fault, chain, port, chain.target));
  }

  private canMove(chain: Chain): boolean {
    const isDead = this.faults.active('dead_port').some((fault) => appliesTo(fault, chain, chain.target));
    return !isDead && !this.isStuck(chain);
  }
}
