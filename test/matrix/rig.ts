import { FUNCTION, type Framing, registersOf, registersReply } from '../../firmware-protocol/frames.js';
import { REGISTERS } from '../../firmware-protocol/registers.js';
import { BoardEmulator } from '../../simulator/board/board-emulator.js';
import type { BoardSettings } from '../../simulator/board/board.js';
import { range } from '../../src/common/numbers.js';
import { VirtualClock } from '../../src/common/virtual-clock.js';
import { createMatrices } from '../../src/matrix/create-matrices.js';
import type { LinkSettings } from '../../src/matrix/link/link-settings.js';
import type { SwitchEvent, SwitchMatrix } from '../../src/matrix/switch-matrix.js';
import type { SwitchSettings } from '../../src/matrix/switch-settings.js';

export const LINKS = {
  tcp: { type: 'tcp', host: '192.0.2.1', port: 502, unit: 1, timeoutMs: 100 },
  'rtu-over-tcp': { type: 'rtu-over-tcp', host: '192.0.2.1', port: 4001, unit: 1, timeoutMs: 100 },
  serial: { type: 'serial', path: '/dev/ttyUSB0', baud: 115_200, parity: 'even', unit: 1 },
} as const satisfies Record<string, LinkSettings>;

export type Transport = keyof typeof LINKS;
export const TRANSPORTS = Object.keys(LINKS) as Transport[];

export const switchOn = (link: LinkSettings, more: object = {}) =>
  ({
    id: 'main',
    driver: 'lensbeam',
    chains: 2,
    ports: 7,
    confirmTimeoutMs: 1000,
    lapseMs: 1000,
    link,
    ...more,
  }) as SwitchSettings;

export const confirmedPorts = (matrix: SwitchMatrix, chains = 2) =>
  range(1, chains).map((chain) => matrix.confirmation(chain)?.port);

/** A request as the board saw it. */
export interface Seen {
  atMs: number;
  code: number;
  address: number;
  /** What it wrote, if anything. */
  values: number[];
}

function decode(pdu: Buffer, atMs: number): Seen {
  const code = pdu.readUInt8(0);
  if (code === FUNCTION.readWriteRegisters) {
    return { atMs, code, address: pdu.readUInt16BE(5), values: registersOf(pdu, 10) };
  }
  return { atMs, code, address: pdu.readUInt16BE(1), values: registersOf(pdu, 6) };
}

interface RigOptions {
  transport?: Transport;
  board?: Partial<BoardSettings> & { seed?: number; baud?: number };
  settings?: object;
}

/** A real matrix on an emulated board, over a pipe and in virtual time. No socket or device is opened. */
export class Rig {
  readonly clock = new VirtualClock();
  readonly emulator: BoardEmulator;
  readonly matrix: SwitchMatrix;
  readonly events: (SwitchEvent & { atMs: number })[] = [];
  readonly requests: Seen[] = [];
  /** The alarms that are active now, by code. */
  readonly troubles = new Map<string, string>();
  /** Read-backs after which a chain was confirmed on a port that its contact was not on. */
  readonly falsehoods: string[] = [];
  openCount = 0;
  /** Answers requests instead of the board. */
  answer: (seen: Seen, honestly: () => Buffer | undefined) => Buffer | undefined = (_, honestly) =>
    honestly();

  constructor({ transport = 'tcp', board = {}, settings = {} }: RigOptions = {}) {
    const { clock } = this;
    const framing: Framing = transport === 'tcp' ? 'mbap' : 'rtu';
    const baud = transport === 'tcp' ? undefined : 115_200;
    const emulator = new BoardEmulator(clock, { chains: 2, ports: 7, baud, ...board });
    emulator.server.units.set(1, {
      answer: (pdu) => {
        const seen = decode(pdu, clock.monotonicMs());
        this.requests.push(seen);
        return this.answer(seen, () => emulator.device.answer(pdu));
      },
    });
    const openLink = async () => {
      this.openCount++;
      return emulator.connect(framing);
    };
    this.emulator = emulator;
    this.matrix = createMatrices([switchOn(LINKS[transport], settings)], { clock, openLink }).get('main')!;
  }

  /** A rig whose chains are confirmed on ports 1 and 2, with nothing recorded yet. */
  static async running(options?: RigOptions) {
    const rig = new Rig(options).start();
    await rig.route([1, 2], 3000);
    await rig.clock.advance(20);
    rig.events.length = rig.requests.length = 0;
    return rig;
  }

  start() {
    this.matrix.start((events) => {
      for (const event of events) {
        this.events.push({ ...event, atMs: this.nowMs });
        if (event.kind === 'alarm') this.troubles.set(event.code, event.detail);
        if (event.kind === 'alarmEnded') this.troubles.delete(event.code);
        if (event.kind === 'readBack') this.checkTruth();
      }
    });
    return this;
  }

  get nowMs() {
    return this.clock.monotonicMs();
  }

  get confirmed() {
    return confirmedPorts(this.matrix);
  }

  get commands() {
    return this.requests.filter(({ address }) => address === REGISTERS.commandSequence.address);
  }

  /** The codes of all the alarms that were raised. */
  get raised() {
    return [...new Set(this.eventsOf('alarm').map(({ code }) => code))];
  }

  eventsOf<Kind extends SwitchEvent['kind']>(kind: Kind) {
    return this.events.filter((event) => event.kind === kind) as Extract<Rig['events'][0], { kind: Kind }>[];
  }

  /** Lets time pass until `look` holds, and gives how long that took. Fails after `limitMs`. */
  async until(look: () => unknown, limitMs = 1000) {
    const startMs = this.nowMs;
    const stepMs = limitMs > 1000 ? 10 : 1;
    while (!look()) {
      if (this.nowMs - startMs >= limitMs) throw new Error(`Not within ${limitMs} ms: ${String(look)}`);
      await this.clock.advance(stepMs);
    }
    return this.nowMs - startMs;
  }

  untilOn(ports: number[], limitMs?: number) {
    return this.until(() => String(this.confirmed) === String(ports), limitMs);
  }

  route(ports: number[], limitMs?: number) {
    this.matrix.setPlan(ports);
    return this.untilOn(ports, limitMs);
  }

  /** Changes the registers of each status that the board gives: sequence, flags, counter, ports. */
  editStatus(edit: (registers: number[]) => void) {
    this.answer = ({ code, address }, honestly) => {
      const reply = honestly();
      const isStatus = code === FUNCTION.readWriteRegisters || address === REGISTERS.appliedSequence.address;
      if (!reply || !isStatus) return reply;
      const registers = registersOf(reply);
      edit(registers);
      return registersReply(code, registers);
    };
  }

  private checkTruth() {
    this.confirmed.forEach((port, index) => {
      const truth = this.emulator.contacts.portOf(index + 1);
      if (port !== undefined && port !== truth)
        this.falsehoods.push(`${port} for ${truth} at ${this.nowMs} ms`);
    });
  }
}
