import { type Command, InvalidArgumentError, Option } from 'commander';
import { LensbeamError } from '../common/errors.js';
import { defineSite, loadSite } from '../formats/site/site-file.js';
import type { Site } from '../site/site.js';
import { configOption, integerIn } from './options.js';

interface Address {
  readonly host: string;
  readonly port: number;
}

export interface LinkOptions {
  readonly config?: string;
  readonly serial?: string;
  readonly tcp?: Address;
  readonly rtu?: true;
  readonly baud?: number;
  readonly parity?: 'none' | 'even' | 'odd';
  readonly unit?: number;
  readonly timeoutMs?: number;
}

function parseAddress(text: string): Address {
  const [, bracketed, plain, port] = /^(?:(?:\[(.+)\]|([^:\s/]+)):)?(\d{1,5})$/.exec(text) ?? [];
  if (!(Number(port) >= 1 && Number(port) <= 65_535)) {
    throw new InvalidArgumentError('It must be HOST:PORT, such as 192.168.1.50:502.');
  }
  return { host: bracketed ?? plain ?? '127.0.0.1', port: Number(port) };
}

/** Adds `--config`, and the options that describe a single link instead. */
export function addLinkOptions(command: Command): Command {
  const options = [
    new Option('--serial <path>', 'use the board on this serial port, without a site file').conflicts('tcp'),
    new Option(
      '--tcp <host:port>',
      'use the board at this Modbus TCP address, without a site file',
    ).argParser(parseAddress),
    new Option('--rtu', 'with --tcp: send RTU frames, for a transparent serial gateway'),
    new Option('--baud <rate>', 'with --serial: the baud rate (default: 115200)').argParser(
      integerIn(50, 12_000_000),
    ),
    new Option('--parity <parity>', 'with --serial: the parity (default: even)').choices([
      'none',
      'even',
      'odd',
    ]),
    new Option('--unit <number>', "the board's Modbus address (default: 1)").argParser(integerIn(0, 255)),
    new Option('--timeout-ms <ms>', 'the timeout for one reply').argParser(integerIn(1, 600_000)),
  ];
  command.addOption(configOption());
  for (const option of options) command.addOption(option.conflicts('config'));
  return command;
}

/** True if the options describe a link. The board's size and its horns are then unknown. */
export const hasLinkOptions = ({ serial, tcp }: LinkOptions): boolean =>
  serial !== undefined || tcp !== undefined;

function refuseIfGiven(given: unknown, option: string, needed: string): void {
  if (given !== undefined) throw new LensbeamError('bad_option', `${option} needs ${needed}.`);
}

/** Loads the site file. Without one, the built-in site is used, on the link in the options or else on the emulator. */
export function siteFromOptions(options: LinkOptions): Site {
  const { serial, tcp, baud, parity, unit, timeoutMs } = options;
  if (!tcp) refuseIfGiven(options.rtu, '--rtu', '--tcp');
  if (!hasLinkOptions(options)) {
    refuseIfGiven(baud ?? parity, baud ? '--baud' : '--parity', '--serial');
    refuseIfGiven(unit ?? timeoutMs, unit === undefined ? '--timeout-ms' : '--unit', '--serial or --tcp');
    return loadSite(options.config);
  }
  const link = tcp
    ? { type: options.rtu ? ('rtu-over-tcp' as const) : ('tcp' as const), ...tcp, unit, timeoutMs }
    : { type: 'serial' as const, path: serial ?? '', baud, parity, unit, timeoutMs };
  return defineSite({ switches: [{ id: 'main', link }], panels: [{ id: 'north' }] });
}
