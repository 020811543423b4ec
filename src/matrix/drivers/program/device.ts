import { ProgramError, type ProgramReply } from '../../../common/json-lines.js';
import { counted } from '../../../common/format.js';
import { excerpt } from '../../../common/text.js';
import type { SwitchSettings } from '../../switch-settings.js';
import type { PortsRead } from '../driver.js';
import type { Moves, Reading, SetAndReadDevice } from '../set-and-read/device.js';
import { offPortsOf } from '../set-and-read/settings.js';
import { type ProgramLink, setRequest } from './link.js';
import { programOf } from './settings.js';

function portsIn(reply: ProgramReply, settings: SwitchSettings): PortsRead {
  const { chains } = settings;
  const maxPort = programOf(settings).ports;
  const isPort = (port: unknown): port is number | null =>
    port === null || (typeof port === 'number' && Number.isInteger(port) && port >= 0 && port <= maxPort);
  const { ports } = reply;
  if (Array.isArray(ports) && ports.length === chains && ports.every(isPort)) return ports;
  throw new ProgramError(
    'program_garbled',
    `The program answered "read" with ${excerpt(JSON.stringify(reply))}, but "ports" must be a list of ` +
      `${counted(chains, 'item')}, each a port from 0 to ${maxPort} or null.`,
  );
}

/** A switch that is driven by an external program. Each `set` request gives the ports of all chains. */
export class ProgramDevice implements SetAndReadDevice {
  /** True if the last reply said that it came from position sensors. */
  isSensed = false;
  lastRequest: 'read' | 'set' = 'read';
  private readonly offPorts: readonly number[];
  /** The port of each chain in the last `set` that the running process acknowledged. */
  private sentPorts: readonly (number | undefined)[] = [];

  constructor(
    private readonly settings: SwitchSettings,
    private readonly link: ProgramLink,
  ) {
    this.offPorts = offPortsOf(settings);
    link.onLoss(() => (this.sentPorts = []));
  }

  /** The program is responsible for break-before-make. */
  needsBreakBeforeMake(): boolean {
    return false;
  }

  identify(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  /**
   * A chain counts as driven only if it reads the port that it was sent to. A chain that is on the wanted port by
   * chance, such as a slow relay that is about to leave it, therefore still gets a `set`.
   */
  read(): Promise<Reading> {
    this.lastRequest = 'read';
    return this.link.ask({ do: 'read' }, (reply) => {
      const ports = portsIn(reply, this.settings);
      this.isSensed = reply.sensed === true;
      return {
        driven: ports.map((port, index) => (port === this.sentPorts[index] ? port : null)),
        sensed: ports,
        disturbance: this.isSensed || ports.includes(null) ? undefined : 'second_master',
      };
    });
  }

  async set(moves: Moves): Promise<void> {
    if (moves.size === 0) return;
    const { offPorts } = this;
    const ports = offPorts.map((offPort, index) => moves.get(index) ?? this.sentPorts[index] ?? offPort);
    this.sentPorts = ports.map((port, index) => (moves.has(index) ? undefined : port));
    this.lastRequest = 'set';
    await this.link.ask(setRequest(this.settings, ports), () => undefined);
    if (this.link.isOpen) this.sentPorts = ports;
  }

  /** Turns off each chain that may be on a port other than its `wanted` one, without reading first. */
  turnOffUnwantedChains(wanted: readonly number[]): Promise<void> {
    const isUnwanted = ([index, offPort]: [number, number]): boolean =>
      this.sentPorts[index] !== offPort && this.sentPorts[index] !== wanted[index];
    return this.set(new Map([...this.offPorts.entries()].filter(isUnwanted)));
  }
}
