import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { VirtualClock } from '../../../src/common/virtual-clock.js';
import { defineSite, loadSite } from '../../../src/formats/site/site-file.js';
import { crossoversOf } from '../../../src/lab/beams/crossovers.js';
import { Bench } from '../../../src/lab/bench/bench.js';
import { type Instruments, simulatedInstruments } from '../../../src/lab/scan/instruments.js';
import { writeResults } from '../../../src/lab/scan/results.js';
import { ScanLog } from '../../../src/lab/scan/scan-log.js';
import { planScan } from '../../../src/lab/scan/scan-plan.js';
import { Scan } from '../../../src/lab/scan/scan.js';
import type { Site } from '../../../src/site/site.js';
import { PLAIN_KINDS, PLAIN_SWITCHES, plainSiteFile, PROGRAM_SWITCH } from '../../support/plain-switches.js';
import { scratchFile } from '../../support/scratch.js';
import { expectTruth, NORTH, rowsIn } from './helpers.js';
import { TRUTH } from './range.js';

async function scanVirtually(
  description: object,
  { truth = TRUTH as Site | undefined, change = (given: Instruments) => given, ...request }: any = {},
) {
  const config = scratchFile('site.yaml', description);
  const [site, out, clock] = [loadSite(config), join(dirname(config), 'out'), new VirtualClock()];
  const plan = planScan(site, { fromDeg: -60, toDeg: 60, stepDeg: 2, chain: 1, ...request });
  const [log, bench, misses] = [new ScanLog(out, plan), new Bench({ site, clock }), [] as string[]];
  const emulator: any = bench.equipment.emulator;
  const instruments = change(simulatedInstruments(truth ?? site, plan.frontDeg, bench), emulator);
  let lastPorts: number[] = [];
  emulator.contacts.onChange((ports: number[]) => (lastPorts = ports));
  const listener = {
    mayMove: async () => true,
    onAngle: () => undefined,
    onFailedReading: (angleDeg: number, horn: string) => misses.push(`${horn} ${angleDeg}`),
  };
  await clock.run(new Scan(plan, log, bench, instruments, listener).run(), Infinity);
  expect(lastPorts).toEqual([0, 0]);
  return { ...writeResults(config, site, plan, log, out), out, misses };
}

describe('a scan of a simulated antenna', () => {
  it('finds each peak between the samples, with one offset for all horns', async () => {
    const { site, warnings } = await scanVirtually(NORTH);
    expectTruth(site!);
    expect(warnings).toEqual([]);
    expect(
      crossoversOf(site!.beams, 180)
        .map(({ left }) => left.horn)
        .join(),
    ).toBe('H1,H2,H3,H4,H5,H6');
    expect(site!.beams[0]).toMatchObject({ gainSource: 'modelled', shapeSource: 'modelled' });
  });

  it("doesn't count a loss twice that the site file knows of", async () => {
    const horns = [45, 30, 15, 0, -15, -30, -45].map((feedAngleDeg) => ({
      feedAngleDeg,
      lossDb: feedAngleDeg === 15 ? 4 : 0,
    }));
    expectTruth(
      (await scanVirtually({ panels: [{ id: 'north', horns }] }, { fromDeg: 60, toDeg: -60, stepDeg: 4 }))
        .site!,
    );
  });

  it('leaves a horn unchanged if the scan does not show its beam, and says why', async () => {
    const { site, warnings } = await scanVirtually(NORTH, { fromDeg: -18, toDeg: 10 });
    expect(warnings.map((warning) => warning.slice(0, 2))).toEqual(['H1', 'H2', 'H3', 'H5', 'H6', 'H7']);
    expect(warnings[3]).toMatch(/H5 is left unchanged, because its beam runs past the end/);
    expect(site!.beams.map(({ azimuthDeg }) => azimuthDeg)).toEqual(
      defineSite(NORTH).beams.map(({ azimuthDeg, horn }) =>
        horn === 'H4' ? expect.closeTo(2.5, 0) : azimuthDeg,
      ),
    );
  });

  it('keeps users off a dead horn', async () => {
    const truth = {
      ...TRUTH,
      beams: TRUTH.beams.map((beam) => ({ ...beam, lossDb: beam.port === 2 ? 60 : 0 })),
    };
    const { site, warnings } = await scanVirtually(NORTH, { truth, stepDeg: 4 });
    expect(warnings[0]).toMatch(/^H2 is dead/);
    expect(site!.beams[1]!.gainDbi).toBeLessThan(site!.mast.minGainDbi);
  });

  it('turns the patterns of a second panel into its own frame, and leaves a tilted row alone', async () => {
    const panels = [
      {
        id: 'a',
        bearingDeg: 100,
        downtiltDeg: 5,
        horns: [{ feedAngleDeg: 0 }, { feedAngleDeg: 0, feedTiltDeg: 15 }],
      },
      { id: 'b', bearingDeg: 110, horns: [{ beam: { offsetDeg: 5, gainDbi: 20, beamwidthDeg: 12 } }] },
    ];
    const { site, warnings } = await scanVirtually({ panels }, { truth: null, fromDeg: -40, toDeg: 20 });
    expect(warnings).toEqual([expect.stringMatching(/^H2 .* above or below/)]);
    expect(site!.beams[0]).toMatchObject({
      azimuthDeg: expect.closeTo(100, 0),
      elevationDeg: expect.closeTo(-5, 1),
    });
    expect(site!.beams[2]).toMatchObject({
      azimuthDeg: expect.closeTo(115, 0),
      gainDbi: expect.closeTo(20, 0),
    });
  });

  it.each(['lensbeam', 'program', ...PLAIN_KINDS])(
    'keeps no reading during which the switch restarted: %s',
    async (kind) => {
      let count = 0;
      const change = (given: Instruments, emulator: any) => ({
        ...given,
        meter: {
          ...given.meter,
          read: async (placeholders: any) => {
            if (++count !== 7) return given.meter.read(placeholders);
            emulator.stage({ kind: 'restart' });
            return -150;
          },
        },
      });
      const keys = ({ ...PLAIN_SWITCHES, program: PROGRAM_SWITCH } as any)[kind] ?? {};
      const { out, misses } = await scanVirtually(plainSiteFile(keys), {
        truth: null,
        change,
        fromDeg: -4,
        toDeg: 4,
      });
      expect([misses, rowsIn(out).length, rowsIn(out).filter(({ level }) => level < -100)]).toEqual([
        [],
        25,
        [],
      ]);
    },
  );
});
