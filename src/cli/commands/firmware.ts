import type { Command } from 'commander';
import { counted } from '../../common/format.js';
import { loadSite } from '../../formats/site/site-file.js';
import { switchOf } from '../../site/site.js';
import { boardLayoutOf } from '../../site/board-layout.js';
import { codeLines, pinRows } from '../../lab/firmware/pin-table.js';
import { writeSketch } from '../../lab/firmware/sketch.js';
import { sketchWarnings } from '../../lab/firmware/sketch-checks.js';
import { examples } from '../options.js';
import { formatTable, print, printNote } from '../output.js';

interface Options {
  readonly config: string;
  readonly out: string;
  readonly switch?: string;
}

const shellWord = (text: string): string =>
  /^[\w./:-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;

function run({ config, out, switch: id }: Options): void {
  const site = loadSite(config);
  const entry = switchOf(site, id);
  const layout = boardLayoutOf(entry);
  const mainFile = writeSketch(layout, out);
  const { chains, portCount, unit, serial } = layout;
  const line = `unit ${unit} at ${serial.baud} baud, parity ${serial.parity}`;
  print(`Wrote ${mainFile}: ${counted(chains.length, 'chain')} by ${counted(portCount, 'port')}, ${line}.\n`);
  print(formatTable(['Pin', 'Use', 'Pull resistor'], pinRows(layout)));
  for (const codes of codeLines(layout)) print(`\n${codes}`);
  const port = entry.link.type === 'serial' ? shellWord(entry.link.path) : 'PORT';
  const board = layout.type === 'uno' ? 'arduino:avr:uno' : 'BOARD';
  const choice = site.switches.length > 1 ? ` --switch ${shellWord(entry.id)}` : '';
  const target =
    entry.link.type === 'emulator'
      ? `--serial PORT --unit ${unit}`
      : `--config ${shellWord(config)}${choice}`;
  print(`
The resistors keep the chains off during a reset. With any transmitter off, upload from the Arduino IDE, or:
  arduino-cli compile --upload --fqbn ${board} --port ${port} ${shellWord(out)}
  lensbeam hil ${target}`);
  for (const warning of sketchWarnings(layout)) printNote(`Warning: ${warning}`);
}

export function define(command: Command): void {
  command
    .description("Write an Arduino sketch for a switch's board, from its wiring.")
    .requiredOption('--config <file>', 'the site file')
    .requiredOption('--out <folder>', 'the folder to write; the sketch is named after it')
    .option('--switch <id>', 'which switch, if there are several')
    .addHelpText('after', examples('lensbeam firmware --config site.yaml --out board'))
    .action(run);
}
