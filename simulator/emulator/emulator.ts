import type { Framing } from '../../firmware-protocol/frames.js';
import type { BoardSize } from '../../firmware-protocol/registers.js';
import { type ByteStream, memoryPipe } from '../../src/common/byte-stream.js';
import type { Clock } from '../../src/common/clock.js';
import { LensbeamError } from '../../src/common/errors.js';
import type { Fault, FaultKind } from '../../src/contract/faults.js';
import { Connection, type ConnectionContext, type Protocol } from './connection.js';
import { Contacts, type RfSettings } from './contacts.js';
import { delayMsOf, FaultInjector } from './faults.js';

export interface EmulatorSettings extends BoardSize, RfSettings {
  /** Simulates the timing of a serial line at this baud rate. Without it, bytes arrive at once. */
  readonly baud?: number;
  readonly seed?: number;
}

/** An emulator's true state, regardless of what it reports on its line. */
export interface EmulatorState {
  readonly chainCount: number;
  readonly portCount: number;
  /** Where each chain's contact is. */
  readonly ports: readonly number[];
  readonly insertionLossDb: number;
  readonly isolationDb: number;
  readonly faults: readonly Fault[];
  readonly strikeCounts: Partial<Record<FaultKind, number>>;
}

/** The base of every emulated switch: its contacts, its connections and its faults. */
export abstract class Emulator {
  readonly contacts: Contacts;
  readonly size: BoardSize;
  /** The fault injector, for the code that acts on faults. To add a fault, call `stage`, which validates it. */
  readonly staged: FaultInjector;
  /** The open connections, each with the callback for its end. */
  private readonly connections = new Map<Connection, (() => void) | undefined>();
  private readonly context: ConnectionContext;
  private bootEndMs = -Infinity;

  constructor(
    protected readonly clock: Clock,
    settings: EmulatorSettings,
  ) {
    this.size = { chains: settings.chains, ports: settings.ports };
    this.contacts = new Contacts(settings.chains, settings);
    this.staged = new FaultInjector(clock, settings.seed);
    this.context = {
      clock,
      faults: this.staged,
      baud: settings.baud,
      isBooting: () => clock.monotonicMs() < this.bootEndMs,
      forget: (connection) => {
        this.connections.get(connection)?.();
        this.connections.delete(connection);
      },
    };
    this.staged.on(['restart'], (fault) => (this.bootEndMs = clock.monotonicMs() + delayMsOf(fault)));
    this.staged.on(['disconnect', 'unplugged', 'port_locked', 'different_board'], () => this.hangUp());
    this.staged.on(['half_open', 'silent_unplug'], ({ kind }) => {
      for (const connection of this.connections.keys())
        connection.cut(kind === 'half_open' ? 'dead' : 'unplugged');
    });
  }

  /** A device that doesn't speak Modbus ignores the framing. */
  protected abstract protocol(framing: Framing): Protocol;

  /** Answers requests on `stream` until either end closes it. Several streams may be served at once. */
  serve(stream: ByteStream, framing: Framing, onEnd?: () => void): void {
    const connection = new Connection(this.context, stream, this.protocol(framing));
    this.connections.set(connection, onEnd);
    if (this.openError()) connection.close();
  }

  /** Opens an in-memory connection and returns the host's end. Throws while a fault keeps the port from opening. */
  connect(framing: Framing = 'mbap'): ByteStream {
    const error = this.openError();
    if (error) throw error;
    const [near, far] = memoryPipe(this.clock);
    this.serve(far, framing);
    return near;
  }

  stage(fault: Fault): void {
    for (const key of ['chain', 'port'] as const) {
      const count = this.size[`${key}s`];
      if ((fault[key] ?? 0) <= count) continue;
      throw new LensbeamError('bad_fault', `The switch has no ${key} ${fault[key]}: its last is ${count}.`);
    }
    this.staged.stage(fault);
  }

  /** This doesn't undo past effects. For example, a half-open connection stays dead. */
  clearFaults(): void {
    this.staged.clear();
  }

  faults(): Fault[] {
    return this.staged.list();
  }

  state(): EmulatorState {
    const { size, contacts } = this;
    return {
      chainCount: size.chains,
      portCount: size.ports,
      ports: contacts.ports(),
      insertionLossDb: contacts.insertionLossDb,
      isolationDb: contacts.isolationDb,
      faults: this.faults(),
      strikeCounts: Object.fromEntries(this.staged.strikeCounts),
    };
  }

  /** Ends every connection and timer, like a power cut. Contact listeners are not notified. */
  close(): void {
    this.contacts.removeListeners();
    this.hangUp();
    this.staged.clear();
    this.staged.emit({ kind: 'restart' });
  }

  private hangUp(): void {
    for (const connection of this.connections.keys()) connection.close();
  }

  /** Returns the error that opening a connection would give, if a fault prevents it. */
  openError(): LensbeamError | undefined {
    if (this.staged.isActive('unplugged')) {
      return new LensbeamError('no_such_device', 'Cannot open the emulator: it is unplugged.');
    }
    if (this.staged.isActive('port_locked')) {
      return new LensbeamError('port_busy', 'Cannot open the emulator: another program is using it.');
    }
    return undefined;
  }
}
