import { existsSync, realpathSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { MAX_CHAINS, MAX_PORTS } from '../../../firmware-protocol/registers.js';
import { BoardEmulator } from '../../../simulator/board/board-emulator.js';
import { emulatorFor } from '../../../simulator/emulated-site.js';
import type { Emulator } from '../../../simulator/emulator/emulator.js';
import { serveControl } from '../../../simulator/hosting/control-server.js';
import {
  type Endpoint,
  servePseudoTerminal,
  serveSerial,
  serveTcp,
} from '../../../simulator/hosting/endpoints.js';
import { parseFault } from '../../../simulator/hosting/fault-text.js';
import { isPseudoTerminal } from '../../../simulator/hosting/pseudo-terminal.js';
import { systemClock } from '../../common/clock.js';
import { LensbeamError } from '../../common/errors.js';
import { counted } from '../../common/format.js';
import { hintFor } from '../../common/hints.js';
import { round } from '../../common/numbers.js';
import type { SerialSettings } from '../../common/serial-stream.js';
import { FAULT_KINDS } from '../../contract/faults.js';
import type { SiteSwitch } from '../../site/site.js';
import { examples, integerIn, numberIn } from '../options.js';
import { formatTable, print, printJson, printNote } from '../output.js';
import { stopRequested } from '../signals.js';

interface Options {
  readonly tcp?: number;
  readonly serial?: string;
  readonly pty?: string | true;
  readonly host: string;
  readonly rtu?: true;
  readonly baud?: number;
  readonly parity: SerialSettings['parity'];
  readonly chains: number;
  readonly ports: number;
  readonly unit?: readonly number[];
  readonly settleMs?: number;
  readonly config?: string;
  readonly switch?: string;
  readonly triggerPeriodMs?: number;
  readonly firmware?: string;
  readonly minimal?: true;
  readonly plainMemory?: true;
  readonly fault?: readonly string[];
  readonly seed: number;
  readonly control?: number;
  readonly json?: true;
}

const DEFAULT_BAUD = 115_200;

const repeated =
  <T>(parse: (text: string) => T) =>
  (text: string, earlier: readonly T[] = []): T[] => [...earlier, parse(text)];

/** The baud rate to simulate. A real serial port needs no pacing, because the hardware already limits its speed. */
function pacedBaud({ serial, baud }: Options): number | undefined {
  const isRealPort = serial !== undefined && !(existsSync(serial) && isPseudoTerminal(realpathSync(serial)));
  return isRealPort ? undefined : baud;
}

function logChanges(emulator: Emulator, { json }: Options, unit?: number): void {
  if (!json && !process.stdout.isTTY) return;
  emulator.contacts.onChange((ports) => {
    const timeMs = round(systemClock.timeMs(), 3);
    if (json) return printJson({ timeMs, ports, unit });
    const routes = ports.map((port, index) => `chain ${index + 1}: ${port === 0 ? 'off' : `port ${port}`}`);
    print([new Date(timeMs).toISOString(), ...(unit ? [`unit ${unit}`] : []), ...routes].join('  '));
  });
}

/** The first board owns the line and the faults. The other boards are further units on that line. */
function makeBoards(options: Options): [Emulator, ...Emulator[]] {
  const { chains, ports, settleMs, seed, triggerPeriodMs } = options;
  const kind = options.plainMemory ? 'plain-memory' : options.minimal ? 'minimal' : 'full';
  const baud = pacedBaud(options);
  const [firstUnit = 1, ...otherUnits] = new Set(options.unit);
  const makeBoard = (unit: number): BoardEmulator => {
    const board = new BoardEmulator(systemClock, {
      chains,
      ports,
      unit,
      settleMs,
      kind,
      baud,
      seed,
      triggerPeriodMs,
    });
    logChanges(board, options, otherUnits.length ? unit : undefined);
    return board;
  };
  const first = makeBoard(firstUnit);
  const others = otherUnits.map(makeBoard);
  for (const other of others) first.server.units.set(other.board.unit, other.device);
  return [first, ...others];
}

async function makeChip(image: string, entry: SiteSwitch, options: Options): Promise<Emulator> {
  const { ChipEmulator } = await import('../../../simulator/chip/chip-emulator.js');
  const { readImage } = await import('../../../simulator/chip/intel-hex.js');
  const { boardLayoutOf } = await import('../../site/board-layout.js');
  const { link } = entry;
  const { seed, triggerPeriodMs = link.type === 'emulator' ? link.triggerPeriodMs : undefined } = options;
  return new ChipEmulator(systemClock, readImage(image), boardLayoutOf(entry), {
    seed,
    triggerPeriodMs,
    onViolation: printNote,
  });
}

async function makeSiteSwitch(config: string, options: Options): Promise<[Emulator]> {
  // This is imported on demand, so that an emulator without a site file starts quickly.
  const { loadSite } = await import('../../formats/site/site-file.js');
  const { switches } = loadSite(config);
  const ids = switches.map(({ id }) => id);
  const { switch: wanted = ids[0] ?? '', seed, settleMs, triggerPeriodMs } = options;
  const entry = switches.find(({ id }) => id === wanted);
  if (!entry)
    throw new LensbeamError('unknown_switch', `${config} has no switch ${wanted}. ${hintFor(wanted, ids)}`);
  const overrides = {
    seed,
    baud: pacedBaud(options),
    ...(settleMs === undefined ? {} : { settleMs }),
    ...(triggerPeriodMs && { triggerPeriodMs }),
  };
  const emulator =
    options.firmware === undefined
      ? emulatorFor(entry, systemClock, overrides)
      : await makeChip(options.firmware, entry, options);
  logChanges(emulator, options);
  return [emulator];
}

async function listen(emulator: Emulator, options: Options): Promise<Endpoint> {
  const { tcp, serial, pty, host, rtu, baud = DEFAULT_BAUD, parity } = options;
  const announce = (address: string): void =>
    printNote(
      `Emulating ${counted(emulator.size.chains, 'chain')} by ${emulator.size.ports} ports, listening on ${address}`,
    );
  if (tcp !== undefined) {
    const endpoint = await serveTcp(emulator, { host, port: tcp, framing: rtu ? 'rtu' : 'mbap' });
    announce(`${host}:${endpoint.port}`);
    return endpoint;
  }
  if (serial !== undefined) {
    const endpoint = await serveSerial(emulator, { path: serial, baud, parity });
    announce(serial);
    return endpoint;
  }
  const link = pty === true ? undefined : pty;
  return servePseudoTerminal(emulator, link, (path) => announce(link ? `${link} (${path})` : path));
}

async function run(options: Options): Promise<void> {
  if ((options.tcp ?? options.serial ?? options.pty) === undefined) {
    throw new LensbeamError('no_endpoint', 'Say where to listen: --tcp PORT, --serial PATH or --pty [LINK].');
  }
  if (options.switch !== undefined && options.config === undefined) {
    throw new LensbeamError('no_site', '--switch names a switch in a site file, so it needs --config.');
  }
  if (options.firmware !== undefined && options.config === undefined) {
    throw new LensbeamError('no_site', '--firmware needs --config, which says what is wired to the pins.');
  }
  const stopped = stopRequested();
  const emulators =
    options.config === undefined ? makeBoards(options) : await makeSiteSwitch(options.config, options);
  const [emulator] = emulators;
  const endpoints: Endpoint[] = [];
  try {
    for (const text of options.fault ?? []) emulator.stage(parseFault(text));
    if (options.control !== undefined) {
      const control = await serveControl(emulator, options.control);
      endpoints.push(control);
      printNote(`Control interface at ${control.url}`);
    }
    endpoints.push(await listen(emulator, options));
    await stopped;
  } finally {
    await Promise.all(endpoints.map((endpoint) => endpoint.close()));
    for (const each of emulators) each.close();
  }
}

const faultHelp = (): string =>
  `\nA fault is KIND[,KEY=VALUE…]. The keys rate, request, afterMs, forMs and count say when it occurs.\n${formatTable(
    ['KIND', 'Other keys', 'What happens'],
    Object.entries(FAULT_KINDS).map(([kind, entry]) => [kind, entry.parameters.join(' '), entry.description]),
  )}`;

export function define(command: Command): void {
  const tcpPort = integerIn(0, 65_535);
  command
    .description('Run an emulated switch board.')
    .addOption(
      new Option('--tcp <port>', 'serve Modbus TCP; 0 takes a free port')
        .argParser(tcpPort)
        .conflicts(['serial', 'pty']),
    )
    .addOption(new Option('--serial <path>', 'serve Modbus RTU on a serial device').conflicts('pty'))
    .option('--pty [link]', 'serve Modbus RTU on a new pseudo-terminal, with a symbolic link to it')
    .option('--host <address>', 'with --tcp: the address to listen on', '127.0.0.1')
    .option('--rtu', 'with --tcp: RTU frames, as through a serial gateway')
    .option(
      '--baud <n>',
      `simulate the timing of this baud rate; on a real serial port, its speed (default: ${DEFAULT_BAUD})`,
      integerIn(50, 12e6),
    )
    .addOption(
      new Option('--parity <kind>', "with --serial: the port's parity")
        .choices(['none', 'even', 'odd'])
        .default('even'),
    )
    .option('--chains <n>', 'how many radio chains', integerIn(1, MAX_CHAINS), 2)
    .option('--ports <n>', 'how many antenna ports', integerIn(1, MAX_PORTS), 8)
    .option(
      '--unit <n>',
      'the Modbus unit (default: 1); repeat it for more boards',
      repeated(integerIn(1, 255)),
    )
    .option('--settle-ms <ms>', 'how long a chain takes to move (default: 0)', numberIn(0, 600_000))
    .option(
      '--trigger-period-ms <ms>',
      "pulse the board's trigger input at this interval, for schedules",
      numberIn(0.1, 600_000),
    )
    .option('--minimal', 'leave out every optional capability')
    .option('--plain-memory', 'acknowledge a command before checking it, as a PLC does')
    .addOption(
      new Option('--config <file>', "emulate a site file's switch, whatever its driver").conflicts([
        'chains',
        'ports',
        'unit',
        'minimal',
        'plainMemory',
      ]),
    )
    .option('--switch <id>', 'with --config: which switch (default: the first)')
    .addOption(
      new Option(
        '--firmware <file>',
        "with --config: run an Uno's .hex image, with the switch on its pins",
      ).conflicts('settleMs'),
    )
    .option('--fault <fault>', 'stage a fault; repeat it for more', repeated(String))
    .option('--seed <n>', 'the random seed for faults', integerIn(), 1)
    .option('--control <port>', 'serve the control interface on this loopback port', tcpPort)
    .option('--json', 'print a line of JSON for each change of the contacts')
    .addHelpText('after', faultHelp)
    .addHelpText(
      'after',
      examples(
        'lensbeam emulator --tcp 5020',
        'lensbeam emulator --pty /tmp/board --ports 21 --settle-ms 20 --json',
        'lensbeam emulator --pty /tmp/board --firmware board.ino.hex --config site.yaml',
        'lensbeam emulator --tcp 5020 --rtu --fault flipped_bit,rate=0.05 --fault restart,afterMs=10000',
      ),
    )
    .action(run);
}
