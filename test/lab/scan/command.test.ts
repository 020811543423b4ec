import { existsSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadSite } from '../../../src/formats/site/site-file.js';
import { callLensbeam } from '../../support/commands.js';
import { scratchFile, scratchFolder } from '../../support/scratch.js';
import { NARROW, NORTH, scanArgs } from './helpers.js';
import { REFERENCE, serveLines, startRange } from './range.js';

describe('lensbeam scan', () => {
  it('moves nothing without --yes or a terminal', async () => {
    const { site, tableLines } = await startRange();
    const out = join(scratchFolder(), 'new');
    const { status, stderr } = await callLensbeam(scanArgs(site, out).slice(0, -1));
    expect([status, stderr, tableLines, existsSync(out)]).toEqual([
      2,
      expect.stringContaining('--yes'),
      [],
      false,
    ]);
  });

  it('drives bench commands, and keeps their paths working in the new site', async () => {
    const commands = {
      turn: ['sh', 'turn.sh', '{angle}'],
      level: ['sh', '-c', 'a=$(cat at); echo $((-40 - a * a)) dBm'],
    };
    const [positioner, meter] = ['turn', 'level'].map((command) => ({ type: 'command', command }));
    const panels = [{ id: 'north', horns: [{ feedAngleDeg: 0 }] }];
    const config = scratchFile('site.yaml', {
      panels,
      bench: { commands, positioner, meter, reference: REFERENCE },
    });
    writeFileSync(join(dirname(config), 'turn.sh'), 'echo $1 > at\n');
    const out = join(dirname(config), 'out');
    await callLensbeam(['scan', '--config', config, '--out', out, '--yes', ...NARROW]);
    const { beams, bench } = loadSite(join(out, 'site.yaml'));
    expect([beams[0]!.gainDbi, bench.commands.turn]).toEqual([22.5, ['sh', '../turn.sh', '{angle}']]);
  });

  it('is simulated with no bench, touches no real switch, and refuses to resume another scan', async () => {
    const heard: string[] = [];
    const link = { type: 'tcp', ...(await serveLines((line) => void heard.push(line))) };
    const [site, out] = [{ ...NORTH, switches: [{ id: 'main', link }] }, scratchFolder()];
    const { status, stdout } = await callLensbeam(
      scanArgs(site, out, '--step-deg', '4').filter((word) => word !== '--yes'),
    );
    expect([status, stdout, heard]).toEqual([0, expect.stringContaining('Nothing was measured'), []]);
    const real = await callLensbeam(scanArgs((await startRange()).site, out));
    expect([real.status, real.stderr]).toEqual([2, expect.stringContaining('is not from this scan')]);
  });
});
