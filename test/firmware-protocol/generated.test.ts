// These tests are also the generator: `npx vitest run generated --update` rewrites what is stale.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { hexWord } from '../../firmware-protocol/describe-frame.js';
import * as map from '../../firmware-protocol/registers.js';
import { packageFile } from '../../src/common/package-files.js';
import { FAULT_KINDS } from '../../src/contract/faults.js';

const SPEC = packageFile('firmware-protocol/README.md');
const registers: [string, map.Register][] = Object.entries(map.REGISTERS);

const upperSnake = (name: string) => name.replace(/[A-Z]/g, '_$&').toUpperCase();
const define = (name: string, value: string | number) => `#define LB_${upperSnake(name)} ${value}u`;

function cHeader() {
  const { MAX_CHAINS, MAX_PORTS, ORDER_WINDOW, PROTOCOL_VERSION } = map;
  const { MAGIC, PORT_OFF, PORT_UNKNOWN, LAST_SEQUENCE, PORT_STEERED, SCHEDULE_MAGIC } = map;
  const masks = (prefix: string, table: Record<string, number>) =>
    Object.entries(table).map(([name, mask]) => define(`${prefix}_${name}`, hexWord(mask)));
  const paragraphs = [
    ['/* Generated from firmware-protocol/registers.ts. Do not edit. */'],
    ['#ifndef LENSBEAM_REGISTERS_H', '#define LENSBEAM_REGISTERS_H'],
    Object.entries({
      PROTOCOL_VERSION,
      MAX_CHAINS,
      MAX_PORTS,
      ORDER_WINDOW,
      LONGEST_STEP_US: map.MAX_STEP_US,
    }).map(([name, value]) => define(name.toLowerCase(), value)),
    Object.entries({ MAGIC, PORT_OFF, PORT_UNKNOWN, LAST_SEQUENCE, PORT_STEERED, SCHEDULE_MAGIC }).map(
      ([name, value]) => define(name.toLowerCase(), hexWord(value)),
    ),
    masks('can', map.CAPABILITY),
    masks('flag', map.FLAG),
    masks('advance', map.ADVANCE),
    masks('action', map.ACTION),
    registers.flatMap(([name, { address, length, per, meaning }]) => [
      `/* ${meaning}.${per ? ` One for each ${per}.` : ''} */`,
      define(`reg_${name}`, hexWord(address)),
      ...(length > 1 ? [define(`len_${name}`, length)] : []),
    ]),
    ['#endif'],
  ];
  return `${paragraphs.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}

/** The page as it would be with this table between its markers. */
function withTable(path: string, marker: string, heading: string[], rows: string[][]) {
  const line = (cells: string[]) => `| ${cells.join(' | ')} |`;
  const table = [line(heading), `|${'---|'.repeat(heading.length)}`, ...rows.map(line)].join('\n');
  const page = readFileSync(path, 'utf8');
  const part = new RegExp(`(<!-- generated: ${marker} -->\n).*?(<!-- end -->)`, 's');
  expect(page).toMatch(part);
  return page.replace(part, `$1${table}\n$2`);
}

it('the C header matches the register map', async () => {
  await expect(cHeader()).toMatchFileSnapshot(
    packageFile('firmware-protocol/reference/lensbeam_registers.h'),
  );
});

it("the spec's register table matches the register map", async () => {
  const rows = registers.map(([name, { address, length, per, isWritable, isWriteOnly, needs, meaning }]) => [
    hexWord(address),
    per ? `${length} per ${per}` : `${length}`,
    `\`${name}\``,
    isWriteOnly ? 'write' : isWritable ? 'read, write' : 'read',
    needs ? `\`${needs}\`` : '',
    meaning,
  ]);
  const heading = ['Address', 'Registers', 'Name', 'Access', 'Only with', 'Meaning'];
  await expect(withTable(SPEC, 'registers', heading, rows)).toMatchFileSnapshot(SPEC);
});

it('the spec gives every capability and flag its bit', () => {
  for (const [name, mask] of Object.entries({ ...map.CAPABILITY, ...map.FLAG })) {
    expect(readFileSync(SPEC, 'utf8')).toContain(`| ${Math.log2(mask)} | \`${name}\` |`);
  }
});

it("the emulator's page lists every kind of fault", async () => {
  const page = packageFile('docs/emulator.md');
  const rows = Object.entries(FAULT_KINDS).map(
    ([kind, { nature, parameters, defaultDelayMs, description }]) => [
      `\`${kind}\``,
      nature,
      parameters
        .map((key) => (key === 'delayMs' ? `\`${key}\` (${defaultDelayMs})` : `\`${key}\``))
        .join(', '),
      description,
    ],
  );
  const heading = ['Kind', 'Type', 'Other keys', 'What happens'];
  await expect(withTable(page, 'faults', heading, rows)).toMatchFileSnapshot(page);
});
