import { z } from 'zod';
import type { Clock } from '../../src/common/clock.js';
import { parseJson } from '../../src/common/json.js';
import { range } from '../../src/common/numbers.js';
import type { Protocol } from '../emulator/connection.js';
import { Emulator } from '../emulator/emulator.js';
import { RfSwitches, type RfSwitchSettings } from '../emulator/rf-switches.js';

const MAX_REQUEST_LENGTH = 4096;

const requestSchema = z.object({ id: z.int(), do: z.string(), ports: z.array(z.int()).default([]) });

/**
 * Emulates a driver program and its switch. Each connection is a new run of the program. The switch keeps its
 * position between runs, as it would after a crash. It has sensors unless its kind is `minimal`.
 */
export class ProgramEmulator extends Emulator {
  private readonly switches: RfSwitches;
  private readonly choices: readonly number[][];
  private readonly hasSensors: boolean;

  constructor(clock: Clock, portCount: number, settings: RfSwitchSettings & { readonly kind?: string }) {
    super(clock, settings);
    const { offPorts } = settings;
    this.switches = new RfSwitches(clock, this.staged, this.contacts, settings);
    this.choices = offPorts.map((offPort) => range(offPort === 0 ? 0 : 1, portCount));
    this.hasSensors = settings.kind !== 'minimal';
    this.staged.on(['restart', 'different_board'], () => this.drive(offPorts));
    this.staged.on(['second_master'], (fault) => {
      for (const [index, port] of this.switches.secondMasterMoves(fault, this.choices))
        this.switches.drive(index, port);
    });
    this.drive(offPorts);
  }

  protected protocol(): Protocol {
    return (connection) => {
      let partialLine = '';
      return (bytes) => {
        const lines = (partialLine + bytes.toString()).split('\n');
        partialLine = (lines.pop() ?? '').slice(-MAX_REQUEST_LENGTH);
        for (const line of lines) {
          const { data: request } = requestSchema.safeParse(parseJson(line));
          if (!request || !connection.acceptsRequest(Buffer.from(`${line}\n`))) continue;
          const reply = { id: request.id, ...this.answer(request) };
          // A real pipe never corrupts a digit, so a flipped bit is confined to the first byte, where it makes the
          // JSON invalid.
          connection.reply(Buffer.from(`${JSON.stringify(reply)}\n`), 1);
        }
      };
    };
  }

  private answer({ do: verb, ports }: z.output<typeof requestSchema>): object {
    const { switches, hasSensors } = this;
    if (this.staged.strikes('busy')) return { error: 'The switch is busy.' };
    if (verb === 'read')
      return { ports: hasSensors ? switches.sensed() : switches.driven, sensed: hasSensors };
    if (verb !== 'set') return { error: 'This program can only set and read.' };
    const isPossible = this.choices.every((choices, index) => choices.includes(ports[index] ?? -1));
    if (!isPossible) return { error: 'The switch has no such port.' };
    this.drive(ports);
    return {};
  }

  private drive(ports: readonly number[]): void {
    ports.forEach((port, index) => this.switches.drive(index, port));
  }
}
