import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { exceptionReply, registersReply } from '../../firmware-protocol/frames.js';
import { FLAG, MAGIC } from '../../firmware-protocol/registers.js';
import { packageFile } from '../../src/common/package-files.js';
import type { Fault } from '../../src/contract/faults.js';
import { Rig } from './rig.js';

const page = readFileSync(packageFile('docs/troubleshooting.md'), 'utf8');
const headingsIn = (text: string) => [...text.matchAll(/^### (.*)$/gm)].map(([, heading]) => heading!);

const staging = (fault: Fault) => (rig: Rig) => rig.emulator.stage(fault);
const identifyingAs = (registers: number[]) => (rig: Rig) => {
  rig.answer = ({ address }, honestly) => (address === 0 ? registersReply(3, registers) : honestly());
};
const showing = (flags: number, sequenceLag: number) => (rig: Rig) =>
  rig.editStatus((registers) => registers.splice(0, 2, registers[0]! - sequenceLag, flags));

const FAULTS = [
  staging({ kind: 'restart' }),
  staging({ kind: 'second_master' }),
  staging({ kind: 'silent' }),
  staging({ kind: 'dead_port', port: 3 }),
  identifyingAs([0, 0, 0, 0, 0]),
  identifyingAs([MAGIC, 1, 2, 3, 0]),
  identifyingAs([MAGIC, 1, 1, 7, 0]),
  identifyingAs([MAGIC, 2, 2, 7, 0]),
  identifyingAs([MAGIC, 1, 2, 8, 0]),
  showing(FLAG.settling, 0),
  showing(FLAG.refused, 1),
  showing(0, 1),
  (rig: Rig) => (rig.answer = ({ code }) => exceptionReply(code, 6)),
];

describe('the troubleshooting page', () => {
  it('has headings for the board and the switch that match the alarms of a faulty one', async () => {
    const details: string[] = [];
    for (const fault of FAULTS) {
      const rig = await Rig.running({ transport: 'serial' });
      await rig.clock.advance(600);
      fault(rig);
      rig.matrix.setPlan([3, 2]);
      await rig.clock.advance(2000);
      details.push(...rig.eventsOf('alarm').map(({ detail }) => detail));
    }
    const headings = headingsIn(page.slice(page.indexOf('\n## The board'), page.indexOf('\n## Relay')));
    expect(headings.length).toBeGreaterThan(10);
    for (const heading of headings) {
      const pattern = heading.replace(/[.?()]/g, '\\$&').replaceAll('…', '.+');
      expect(details).toContainEqual(expect.stringMatching(new RegExp(`^${pattern}$`)));
    }
  });

  it('quotes only text that is in the source', () => {
    const source = readdirSync(packageFile('src'), { recursive: true, encoding: 'utf8' })
      .filter((path) => path.endsWith('.ts'))
      .map((path) => readFileSync(packageFile('src', path), 'utf8'))
      .join('\n');
    const others = page.slice(0, page.indexOf('\n## The board')) + page.slice(page.indexOf('\n## Relay'));
    const phrases = headingsIn(others).flatMap((heading) => heading.replace(/\.$/, '').split(/…:? ?/));
    expect(phrases.length).toBeGreaterThan(30);
    expect(phrases.filter((phrase) => !source.includes(phrase.trim()))).toEqual([]);
  });
});
