// Runs every *.bench.js beside this file, or those named: npm run bench -- latency
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { formatTable, print, printNote } from '../../dist/src/cli/output.js';
import { scratchPath, stopAll } from './support/processes.js';

const wanted = process.argv.slice(2);
const names = readdirSync(import.meta.dirname)
  .filter((file) => file.endsWith('.bench.js'))
  .map((file) => file.replace('.bench.js', ''));
const unknown = wanted.find((name) => !names.includes(name));
if (unknown) {
  printNote(`There is no benchmark named ${unknown}. Use one of: ${names.join(', ')}.`);
  process.exit(2);
}

const shown = (value, unit = '') =>
  value === undefined ? undefined : `${Number(value.toPrecision(3))} ${unit}`.trim();

/** A row is {work, unit, measured, floor?, atMost?, atLeast?}. With a floor, the target is on the ratio. */
function toCells({ work, unit, measured, floor, atMost, atLeast }) {
  const ratio = floor === undefined ? undefined : measured / floor;
  const judged = ratio ?? measured;
  const target = atMost !== undefined ? `<= ${atMost}` : atLeast !== undefined ? `>= ${atLeast}` : undefined;
  const verdict =
    target && (judged <= (atMost ?? Infinity) && judged >= (atLeast ?? -Infinity) ? 'met' : 'MISSED');
  return [work, shown(measured, unit), shown(floor, unit), shown(ratio), target, verdict];
}

const rows = [];
for (const name of wanted.length > 0 ? wanted : names) {
  printNote(`Measuring ${name} …`);
  // Its controllers' notes of their switches must not pile up in the account's own folder.
  process.env.XDG_STATE_HOME = scratchPath('state');
  try {
    rows.push(...(await (await import(`./${name}.bench.js`)).measure()).map(toCells));
  } finally {
    await stopAll();
  }
}
print(`Node ${process.version}, ${cpus().length} cores, ${cpus()[0]?.model}`);
print(formatTable(['Work', 'Measured', 'Floor', 'Ratio', 'Target', ''], rows));
process.exit(rows.some((cells) => cells.includes('MISSED')) ? 1 : 0);
