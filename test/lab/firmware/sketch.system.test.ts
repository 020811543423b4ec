import { describe, expect, it } from 'vitest';
import { Random } from '../../../src/common/random.js';
import { Station } from '../../../src/controller/station.js';
import { checkOf, failuresOf, runVirtually } from '../../hil/support/virtual-run.js';
import { lacks } from '../../support/tools.js';
import { build, RELAYS, SP8T, SPLIT, startUno, unoSite } from './uno.js';

const only = (...checks: string[]) => [{ do: 'conformance', only: checks }];

describe.skipIf(lacks('arduino'))('a generated sketch on a simulated Uno', () => {
  it.each([
    { name: 'a binary SP8T', site: SP8T, flags: '', sensors: false },
    { name: 'relays with indicators', site: RELAYS, flags: '', sensors: true },
    {
      name: 'the SP8T, with only the standard Arduino API',
      site: SP8T,
      flags: '-DLB_ANY_CHIP',
      sensors: false,
    },
  ])('passes hil: $name', async ({ site, flags, sensors }) => {
    const { image } = build(site, { flags });
    const bench = startUno(site, image);
    // Without the Uno's own code it never sleeps, and is slow to simulate.
    const report = await runVirtually(flags ? only('routing/crosspoints') : undefined, bench);
    expect(failuresOf(report)).toEqual([]);
    expect(checkOf(report, 'routing/crosspoints').verdict).toBe('passed');
    expect(report.board.capabilities.includes('sensors')).toBe(sensors);
    expect([...bench.uno.violations]).toEqual([]);
  });

  it('compiles for a Mega', () => {
    expect(build(RELAYS, { board: 'mega:cpu=atmega2560' }).flashBytes).toBeGreaterThan(0);
  });

  it.each([
    { name: 'SP8T', site: SP8T, confirmedBy: 'readback' },
    { name: 'relays', site: RELAYS, confirmedBy: 'sensor' },
    { name: 'split and parked codes', site: SPLIT, confirmedBy: 'readback' },
  ])(
    'comes up after a reset on opening, and confirms only true routes: $name',
    async ({ site, confirmedBy }) => {
      const { clock, uno, openLink } = startUno(site);
      const visited = new Set<number>();
      uno.contacts.onChange((ports) => ports.forEach((port) => visited.add(port)));
      uno.stage({ kind: 'reset_on_open', delayMs: 1500 });
      const station = new Station(site, { clock, openLink });
      station.start();
      await clock.advance(4000);
      expect([...visited]).toEqual([]);
      const random = new Random(1);
      for (let count = 0; count < 20; count++) {
        const user = `ue${count % uno.size.chains}`;
        const { azimuthDeg } = random.pick(site.beams);
        const before = uno.contacts.ports();
        visited.clear();
        const answer: any = await clock.run(station.report({ user, azimuthDeg }));
        expect(answer).toMatchObject({ state: 'served', confirmedBy });
        expect(uno.contacts.portOf(answer.chain)).toBe(answer.port);
        expect([0, ...before, ...uno.contacts.ports()]).toEqual(expect.arrayContaining([...visited]));
      }
      expect(await clock.run(station.stop())).toEqual([]);
      expect(uno.contacts.ports().filter(Boolean)).toEqual([]);
      expect([...uno.violations]).toEqual([]);
    },
  );

  it('drives its pins off within 2 µs of a reset, and never otherwise', () => {
    const { chip } = startUno(SP8T).uno;
    const levels = () => [8, 9, 10].map((pin) => chip.isHigh(pin));
    // The pull resistors are reversed, so that only a driven pin reads high.
    for (const pin of [8, 9, 10]) chip.setExternalLevel(pin, false);
    chip.runUntil(32);
    const seen = [levels()];
    chip.onPinChange(() => seen.push(levels()));
    chip.runUntil(100_000);
    expect(new Set(seen.flat())).toEqual(new Set([true]));
  });

  it('fails hil with a dead pin, on the ports that need it', async () => {
    const edits = [['pins.h', '  write_port(lines, port);', '  write_port(lines, port);\n  DDRB &= ~2;']];
    const report = await runVirtually(
      only('routing/crosspoints'),
      startUno(SP8T, build(SP8T, { edits }).image),
    );
    expect(failuresOf(report).join()).toContain(
      'routing/crosspoints: Chain 1 was sent to port 1, but reads port 3',
    );
  });

  it('fails hil with crossed pins, if it has indicators', async () => {
    const wiring = structuredClone(RELAYS.switches[0]!.wiring!);
    wiring[1]!.outputs.pins = [8, 10, 9, 11];
    const bench = startUno(unoSite('uno-relays', { wiring }), build(RELAYS).image);
    const report = await runVirtually(only('routing/crosspoints'), bench);
    expect(failuresOf(report).join()).toContain('Chain 2 was sent to port 2, but reads port 3');
  });

  it('fails hil if it makes before it breaks', async () => {
    const site = unoSite('uno-relays', { board: { openUs: 30_000, closeUs: 5000 } });
    const edits = [
      ['contacts.c', 'LB_OPENING && phase_is_over(board)', 'LB_OPENING'],
      ['contacts.c', '!is_safe_to_close(board, index)', '!is_safe_to_close(board, index) && false'],
    ];
    const bench = startUno(site, build(site, { edits }).image);
    const report = await runVirtually(only('settling/break-before-make'), bench);
    expect(checkOf(report, 'settling/break-before-make').verdict).toBe('failed');
    expect([...bench.uno.violations][0]).toContain('Make before break');
  });

  it('answers on Modbus TCP as through a gateway, and shows a dead contact', async () => {
    const { clock, uno } = startUno(RELAYS);
    uno.stage({ kind: 'dead_port', chain: 1, port: 3 });
    const site = unoSite('uno-relays', { link: { type: 'tcp' } });
    const report = await runVirtually(only('routing/crosspoints'), {
      site,
      clock,
      openLink: async () => uno.connect('mbap'),
    });
    expect(failuresOf(report)).toEqual([
      'routing/crosspoints: Chain 1 was sent to port 3, but reads unknown.',
    ]);
    expect(() => uno.stage({ kind: 'busy' })).toThrow("can't be staged");
  });
});
