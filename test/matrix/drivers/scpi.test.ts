import { describe, expect, it } from 'vitest';
import type { ScpiEmulator } from '../../../simulator/scpi/scpi-emulator.js';
import { memoryPipe } from '../../../src/common/byte-stream.js';
import { VirtualClock } from '../../../src/common/virtual-clock.js';
import { createMatrices } from '../../../src/matrix/create-matrices.js';
import { PLAIN_SWITCHES, plainSite } from '../../support/plain-switches.js';
import { LINKS, setAndReadBench } from './set-and-read-bench.js';

type Answerer = (command: string) => string | undefined;

/** A scripted instrument, which is independent of the presets and of the emulator. */
function scripted(
  keys: object,
  answer: Answerer,
  { greeting = '', delayMs = (() => 1) as (command: string) => number } = {},
) {
  const clock = new VirtualClock();
  const received: string[] = [];
  const details: string[] = [];
  const openLink = async () => {
    const [near, far] = memoryPipe(clock);
    let freeMs = 0;
    far.write(Buffer.from(greeting));
    far.listen({
      onClose: () => {},
      onData: (bytes) => {
        received.push(String(bytes));
        const command = String(bytes).trim();
        freeMs = Math.max(freeMs, clock.monotonicMs()) + delayMs(command);
        clock.after(freeMs - clock.monotonicMs(), () => far.write(Buffer.from(answer(command) ?? '')));
      },
    });
    return near;
  };
  const { switches } = plainSite({ driver: 'scpi', chains: 1, link: LINKS.tcp, ...keys });
  const matrix = createMatrices(switches, { clock, openLink }).get('main')!;
  const everConfirmed = new Set<number>();
  matrix.start((events) => {
    for (const event of events) {
      if (event.kind === 'alarm') details.push(event.detail);
      if (event.kind === 'confirmed') everConfirmed.add(event.confirmation.port);
    }
  });
  const route = async (port: number, waitMs = 1500) => {
    matrix.setPlan([port]);
    await clock.advance(waitMs);
    return matrix.confirmation(1);
  };
  return { route, received, details, everConfirmed, clock };
}

function miniCircuits(state = { port: 0, isJammed: false }): Answerer {
  return (command) => {
    if (command === 'MN?') return 'MN=RC-2SP6T-A12\n\r';
    if (/^(SP6TA|:SP8T):STATE\?$/.test(command)) return `${state.port}\n\r`;
    const [, port] = /^(?:SP6TA:STATE:([0-6]))$/.exec(command) ?? /^:SP8T:STATE:([1-8])$/.exec(command) ?? [];
    if (port && !state.isJammed) state.port = Number(port);
    return port ? '1\n\r' : '0\n\r';
  };
}

describe('Mini-Circuits', () => {
  const sp6t = { scpi: { preset: 'mini-circuits-sp6t' } };

  it('is driven past its greeting, with CR LF after each command', async () => {
    const { route, received } = scripted(sp6t, miniCircuits(), { greeting: '\r\n' });
    expect(await route(5)).toMatchObject({ port: 5, confirmedBy: 'readback' });
    expect(await route(0)).toMatchObject({ port: 0 });
    expect([...new Set(received)].sort()).toEqual(
      ['MN?', 'SP6TA:STATE:0', 'SP6TA:STATE:5', 'SP6TA:STATE?'].map((command) => `${command}\r\n`),
    );
  });

  it.each([
    { answersSet: true, setMs: 25 },
    { answersSet: true, setMs: 260 },
    { answersSet: false, setMs: 25 },
    { answersSet: false, setMs: 260 },
  ])('never has its acknowledgement, 1, mistaken for port 1: %o', async ({ answersSet, setMs }) => {
    const { route, everConfirmed } = scripted(
      { settleMs: 0, scpi: { ...sp6t.scpi, answersSet } },
      miniCircuits({ port: 3, isJammed: true }),
      { delayMs: (command) => (command.endsWith('?') ? 1 : setMs) },
    );
    await route(1, 6000);
    expect(everConfirmed).not.toContain(1);
    expect(await route(3, 3000)).toMatchObject({ port: 3 });
  });

  it('parks an SP8T, which has no off', async () => {
    const state = { port: 1, isJammed: false };
    const { route } = scripted({ parkPort: 8, scpi: { preset: 'mini-circuits-sp8t' } }, miniCircuits(state));
    expect(await route(0)).toMatchObject({ port: 0 });
    expect(state.port).toBe(8);
  });

  it("gives each SP8T its switch's letter", async () => {
    const scpi = { preset: 'mini-circuits-sp8t', addresses: ['A', 'B'] };
    const { route, sent } = setAndReadBench({ driver: 'scpi', parkPort: 8, scpi });
    expect(await route([2, 3])).toEqual([2, 3]);
    expect(sent.map(({ bytes }) => String(bytes))).toEqual(
      expect.arrayContaining([':SP8TA:STATE:2\r\n', ':SP8TB:STATE:3\r\n', ':SP8TB:STATE?\r\n']),
    );
  });
});

describe('Keysight', () => {
  /** Its contact is jammed on channel 2, and only the indicator query shows it. */
  function jammedMainframe(): Answerer {
    let driven = 2;
    const flags = (closed: number) => `${[1, 2, 3, 4, 5, 6].map((port) => Number(port === closed)).join()}\n`;
    return (command) => {
      if (command === '*IDN?') return 'Agilent Technologies,34980A,MY00000000,2.43\n';
      if (command === 'ROUT:CLOS? (@3201:3206)') return flags(driven);
      if (command === 'ROUT:CHAN:VER:POS:STAT? (@3201:3206)') return flags(2);
      if (command === 'SYST:ERR?') return '+0,"No error"\n';
      driven = Number(/^ROUT:CLOS \(@320(\d)\)$/.exec(command)![1]);
      return undefined;
    };
  }
  const keys = (preset: string, more = {}) => ({
    parkPort: 6,
    scpi: { preset, ports: 6, addresses: [320], ...more },
  });

  it('is told to read its indicators, which show a jam', async () => {
    const { route } = scripted(keys('keysight-34945a'), jammedMainframe());
    expect(await route(4)).toBeUndefined();
    expect(await route(2)).toMatchObject({ port: 2, confirmedBy: 'sensor' });
  });

  it.each([keys('keysight-34980a'), keys('keysight-34945a', { query: 'ROUT:CLOS? (@3201:3206)' })])(
    'confirms by read-back, not by sensor, when the query returns the driven state',
    async (site) => {
      expect(await scripted(site, jammedMainframe()).route(4)).toMatchObject({
        port: 4,
        confirmedBy: 'readback',
      });
    },
  );

  it('has a jammed coil pulsed three times, and then only every 2 s', async () => {
    const { route, received } = scripted(keys('keysight-34945a'), jammedMainframe());
    await route(4, 5000);
    expect(received.filter((command) => command === 'ROUT:CLOS (@3204)\n')).toHaveLength(5);
  });

  it('has its error quoted when its drive source is off, and works again once that is on', async () => {
    const { route, emulator, alarmEvents } = setAndReadBench(PLAIN_SWITCHES.Keysight, { link: 'tcp' });
    const { quirks } = emulator as ScpiEmulator;
    await route([0, 0]);
    quirks.add('drive_off');
    expect(await route([2, 0], 5000)).toEqual([undefined, 0]);
    expect(alarmEvents()).toMatchObject(
      ['wrong_port', 'set_aside'].map((code) => ({
        code,
        detail: expect.stringContaining('SYST:ERR? gives -221,"Settings conflict".'),
        advice: expect.stringMatching(/^A 34945A .* drive source is off.*SOUR:BOOT/),
      })),
    );
    quirks.clear();
    expect(await route([2, 0], 2500)).toEqual([2, 0]);
    emulator.stage({ kind: 'stuck' });
    await route([3, 0]);
    expect(alarmEvents().at(-1)?.detail).not.toContain('SYST:ERR?');
  });

  it('confirms nothing while two channels are closed', async () => {
    const answer: Answerer = (command) => (command === '*IDN?' ? 'Keysight\n' : '0,1,0,1,0,0\n');
    const { route, everConfirmed } = scripted(keys('keysight-34945a'), answer);
    await route(2);
    expect([...everConfirmed]).toEqual([]);
  });
});

describe("a site's own templates", () => {
  const scpi = {
    ports: 12,
    set: 'SW{chain} {port:2}',
    off: 'SW{chain} OFF',
    query: 'SW{chain}?',
    terminator: 'cr',
  };

  it.each(['5', '+5', '05', '+5.00000000E+00', ' 5 '])('parse %j as port 5', async (text) => {
    let answer = '0';
    const { route, received } = scripted({ scpi }, (command) => {
      if (command === 'SW1 05') answer = text;
      return command === 'SW1?' ? `${answer}\r\n` : undefined;
    });
    expect(await route(5)).toMatchObject({ port: 5 });
    expect(received).toContain('SW1 05\r');
  });

  it.each(['-113,"Undefined header"', '13', '5.5', '5 V', '0x5'])(
    'report %j as an invalid answer',
    async (text) => {
      const { route, details } = scripted({ scpi, link: LINKS.serial }, () => `${text}\n`);
      expect(await route(5, 2000)).toBeUndefined();
      expect(details).toContain(`Cannot make sense of "${text}", the answer to "SW1?" from /dev/emulated.`);
    },
  );
});

it('notices another instrument on the link', async () => {
  const { route, emulator, alarmEvents } = setAndReadBench(PLAIN_SWITCHES.Keysight, { link: 'tcp' });
  await route([1, 2]);
  emulator.stage({ kind: 'different_board' });
  expect(await route([1, 2], 1000)).toEqual([1, 2]);
  expect(alarmEvents().map(({ code }) => code)).toContain('board_changed');
});

it('raises one accurate alarm for answers with a header, though they look like its own commands', async () => {
  const scpi = { ports: 8, set: 'SW{chain} {port}', off: 'SW{chain} 0', query: 'SW{chain}?' };
  const { route, emulator, alarmEvents } = setAndReadBench({ driver: 'scpi', scpi }, { link: 'tcp' });
  (emulator as ScpiEmulator).quirks.add('headers');
  expect(await route([1, 2], 10_000)).toEqual([undefined, undefined]);
  expect(alarmEvents()).toMatchObject([
    { detail: expect.stringContaining('"SW1 0"'), advice: expect.stringContaining('header') },
  ]);
});
