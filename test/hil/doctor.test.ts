import { chmodSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import {
  exceptionReply,
  registersReply,
  unwrapMbap,
  unwrapRtu,
  wrapRtu,
  writeRequest,
} from '../../firmware-protocol/frames.js';
import { BoardEmulator } from '../../simulator/board/board-emulator.js';
import { emulatorFor } from '../../simulator/emulated-site.js';
import { serveTcp } from '../../simulator/hosting/endpoints.js';
import { type ByteStream, memoryPipe } from '../../src/common/byte-stream.js';
import { every, systemClock } from '../../src/common/clock.js';
import { LensbeamError } from '../../src/common/errors.js';
import { VirtualClock } from '../../src/common/virtual-clock.js';
import { defineSite } from '../../src/formats/site/site-file.js';
import { diagnose } from '../../src/hil/doctor/doctor.js';
import { listSerialDevices } from '../../src/hil/doctor/serial-devices.js';
import { isBus } from '../../src/matrix/link/link-settings.js';
import { callLensbeam } from '../support/commands.js';
import { PLAIN_KINDS, PLAIN_SWITCHES, plainSite } from '../support/plain-switches.js';
import { freePort } from '../support/processes.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';

const SERIAL = { type: 'serial', path: '/dev/emulated', baud: 115_200, parity: 'even', unit: 1 };
const TCP = { type: 'tcp', host: '127.0.0.1', port: 5020, unit: 1 };

interface Setup {
  /** `site` has the switch's keys as the site file gives them. `truth` has the keys that would have been correct. */
  site?: any;
  truth?: any;
  prepare?: (emulator: any, clock: VirtualClock) => void;
  open?: (clock: VirtualClock) => ByteStream;
  root?: string;
}

/** Runs doctor in virtual time on a line that, unlike a pseudo-terminal, passes nothing at a wrong setting. */
async function examine({ site = {}, truth = {}, prepare, open, root }: Setup) {
  const clock = new VirtualClock();
  const given = { ...site, link: site.link ?? SERIAL };
  const real = plainSite({ ...given, ...truth, link: { ...given.link, ...truth.link } }).switches[0]!;
  const wire: any = real.link;
  const emulator = emulatorFor(real, clock, { baud: wire.baud });
  await clock.advance(1);
  prepare?.(emulator, clock);
  const sent: Buffer[] = [];
  let openCount = 0;
  const openLink = async (link: any) => {
    expect(link.path ?? link.port).toBe(wire.path ?? wire.port);
    const isHeard = link.baud === wire.baud && link.parity === wire.parity;
    const stream =
      open?.(clock) ?? (isHeard ? emulator.connect(isBus(wire) ? 'rtu' : 'mbap') : memoryPipe(clock)[0]);
    expect(++openCount).toBe(1);
    return {
      listen: stream.listen.bind(stream),
      write: (bytes: Buffer) => (sent.push(bytes), stream.write(bytes)),
      close: () => (openCount--, stream.close()),
    };
  };
  const { ok, switches } = await clock.run(diagnose(plainSite(given).switches, { clock, openLink, root }));
  const isRead = (bytes: Buffer) =>
    real.driver === 'scpi'
      ? /^[^ ;]+\?[^;\r\n]*[\r\n]+$/.test(String(bytes))
      : (unwrapRtu(bytes) ?? unwrapMbap(bytes))!.pdu[0]! <= 4;
  // Whatever the case, it has only read, has closed the link, and has not taken long.
  expect(sent.filter((bytes) => !isRead(bytes))).toEqual([]);
  expect(openCount).toBe(0);
  expect(clock.monotonicMs()).toBeLessThan(30_000);
  const { findings, notes } = switches[0]!;
  expect(ok).toBe(findings.length === 0);
  const text = findings.map(({ detail, advice }) => `${detail} ${advice}`).join('\n');
  return { codes: findings.map(({ code }) => code), text, notes: notes.join('\n'), sent };
}

const staging = (fault: object) => (emulator: any) => emulator.stage(fault);

const withQuirks =
  (...quirks: string[]) =>
  (emulator: any) =>
    quirks.forEach((quirk) => emulator.quirks.add(quirk));

describe('finds nothing wrong with', () => {
  it.each(['whole_banks', 'whole_banks no_exceptions', 'no_exceptions', 'reversed_bytes'])(
    'a module that has %s, and reads it right',
    async (quirks) => {
      for (const link of [SERIAL, TCP]) {
        const { codes, notes } = await examine({
          site: { ...PLAIN_SWITCHES['one-hot relays with indicators'], link },
          prepare: (emulator) => {
            withQuirks(...quirks.split(' '))(emulator);
            emulator.stage({ kind: 'second_master', chain: 2, port: 4 });
          },
        });
        expect([codes, notes]).toEqual([[], expect.stringContaining('Chain 1 is off, chain 2 is on port 4')]);
      }
    },
  );

  it.each([SERIAL, TCP, { ...TCP, type: 'rtu-over-tcp' }])('a board on $type', async (link) => {
    const { codes, notes, sent } = await examine({ site: { link } });
    expect(codes).toEqual([]);
    expect(notes).toContain('lensbeam board of 2 by 5');
    expect(sent.length).toBeGreaterThan(20);
  });

  it.each(PLAIN_KINDS)('%s', async (kind) => {
    for (const link of [SERIAL, TCP]) {
      const { codes, notes } = await examine({ site: { ...PLAIN_SWITCHES[kind], link } });
      expect(codes).toEqual([]);
      expect(notes).toMatch(/Chain 1 is (off|on port 1)/);
    }
  });

  it('a board that opening the port resets', async () => {
    expect((await examine({ prepare: staging({ kind: 'reset_on_open' }) })).codes).toEqual([]);
  });
});

describe("an adapter's latency timer", () => {
  const withTimer = (latencyMs: number) => {
    const root = scratchFolder();
    mkdirSync(join(root, 'sys/class/tty/emulated/device'), { recursive: true });
    writeFileSync(join(root, 'sys/class/tty/emulated/device/latency_timer'), `${latencyMs}\n`);
    return examine({ root });
  };

  it('is a finding where the system reports it', async () => {
    expect(await withTimer(16)).toMatchObject({
      codes: ['latency_timer'],
      text: expect.stringMatching(/16 ms.*write 1 to .*latency_timer/),
    });
    expect((await withTimer(1)).codes).toEqual([]);
  });

  it('is otherwise suspected from the timing', async () => {
    expect((await examine({ prepare: staging({ kind: 'split_reply' }) })).notes).toContain('FTDI');
    expect((await examine({})).notes).not.toContain('FTDI');
  });
});

describe('quotes an instrument, and names the cause, when it answers', () => {
  const own = { ports: 8, set: 'SW{chain} {port}', off: 'SW{chain} 0', query: 'SW{chain}?' };

  it.each<[string, any, string, RegExp, object[]]>([
    ['with a header', own, 'headers', /"SW1 0".*has a header/, [SERIAL, TCP]],
    [
      'with an error',
      { ...own, query: 'POS{chain}?' },
      'answers_errors',
      /"ERROR: unknown command POS1\?".*error message/,
      [SERIAL, TCP],
    ],
    [
      'one query late',
      { ...own, identify: '*IDN?' },
      'one_query_late',
      /one query late: "SW1\?" got "lensbeam,emulator/,
      [SERIAL, TCP],
    ],
    ['one query late, and has no name', own, 'one_query_late', /one query late: "SW1\?" got "0"/, [TCP]],
  ])('%s', async (_, scpi, quirk, cause, links) => {
    for (const link of links) {
      const truth = { scpi: { ...scpi, query: own.query } };
      const { codes, text } = await examine({
        site: { driver: 'scpi', scpi, link },
        truth,
        prepare: withQuirks(quirk),
      });
      expect([codes, text]).toEqual([['bad_answer'], expect.stringMatching(cause)]);
      expect(text).not.toMatch(/cable|terminator/);
    }
  });
});

describe('says what to change for', () => {
  const miniCircuits = PLAIN_SWITCHES['Mini-Circuits'];
  const relays = PLAIN_SWITCHES['relays written one at a time'];
  const otherDevice = (answer: (pdu: Buffer) => Buffer) => (emulator: any) =>
    emulator.server.units.set(1, { answer });

  it.each<[string, Setup, string[], RegExp]>([
    ['a wrong baud rate', { truth: { link: { baud: 19_200 } } }, ['wrong_baud'], /link\.baud .* to 19200/],
    ['a wrong parity', { truth: { link: { parity: 'odd' } } }, ['wrong_parity'], /link\.parity .* to odd/],
    ['a wrong unit', { truth: { link: { unit: 7 } } }, ['wrong_unit'], /link\.unit .* to 7\./],
    ['the last unit', { truth: { link: { unit: 247 } } }, ['wrong_unit'], /to 247\./],
    [
      'a wrong unit over TCP',
      { site: { link: TCP }, truth: { link: { unit: 90 } } },
      ['wrong_unit'],
      /to 90\./,
    ],
    ['unit 0 over TCP', { site: { link: TCP }, truth: { link: { unit: 0 } } }, ['wrong_unit'], /to 0\./],
    [
      'a 34945A whose drive source is off',
      { site: PLAIN_SWITCHES.Keysight, prepare: withQuirks('drive_off') },
      ['drive_off'],
      /SOUR\? \(@1100\)" gets OFF.*SOUR:BOOT/,
    ],
    [
      'a wrong unit that is slow to answer',
      { truth: { link: { unit: 40 } }, prepare: staging({ kind: 'late_reply', delayMs: 70 }) },
      ['wrong_unit'],
      /to 40\./,
    ],
    [
      'everything wrong at once',
      { site: { link: { ...SERIAL, unit: 5 } }, truth: { link: { baud: 9600, parity: 'none', unit: 1 } } },
      ['wrong_baud', 'wrong_parity', 'wrong_unit'],
      /9600.*none.*to 1\./s,
    ],
    [
      'RTU behind a gateway',
      { site: { link: TCP }, truth: { link: { type: 'rtu-over-tcp' } } },
      ['wrong_link_type'],
      /add --rtu/,
    ],
    [
      'Modbus TCP taken for RTU',
      { site: { link: { ...TCP, type: 'rtu-over-tcp' } }, truth: { link: { type: 'tcp' } } },
      ['wrong_link_type'],
      /link\.type to tcp/,
    ],
    ['an echo', { prepare: staging({ kind: 'echo' }) }, ['echo'], /Turn the echo off/],
    [
      'an echo and nothing else',
      { prepare: (emulator) => ['echo', 'silent'].forEach((kind) => emulator.stage({ kind })) },
      ['echo', 'no_reply'],
      /transmit is wired to receive/,
    ],
    [
      'a dead line',
      { prepare: staging({ kind: 'silent' }) },
      ['no_reply'],
      /parities and units were tried\./,
    ],
    [
      'a dead server',
      { site: { link: TCP }, prepare: staging({ kind: 'silent' }) },
      ['no_reply'],
      /Modbus port/,
    ],
    [
      'a device with other registers',
      { prepare: otherDevice(() => registersReply(3, [1, 2, 3, 4, 5])) },
      ['not_a_lensbeam_board'],
      /holds 0x0001/,
    ],
    [
      'a device with no registers',
      { prepare: otherDevice(() => exceptionReply(3, 2)) },
      ['not_a_lensbeam_board'],
      /modbus-io/,
    ],
    [
      'a board that is too small',
      { site: { chains: 3 }, truth: { chains: 2 } },
      ['wrong_board'],
      /too few chains/,
    ],
    [
      'a noisy line',
      { prepare: staging({ kind: 'flipped_bit', rate: 0.3 }) },
      ['lost_replies'],
      /termination/,
    ],
    [
      'replies after timeoutMs',
      { prepare: staging({ kind: 'late_reply', delayMs: 150 }) },
      ['timeout_too_short'],
      /to 350\./,
    ],
    [
      'replies too slow for lapseMs',
      { site: { link: { ...TCP, timeoutMs: 2000 } }, prepare: staging({ kind: 'late_reply', delayMs: 700 }) },
      ['too_slow'],
      /lapseMs and confirmTimeoutMs to 2100/,
    ],
    [
      'a relay that is seen to be slow',
      {
        site: { link: TCP },
        prepare: (emulator) => {
          emulator.stage({ kind: 'slow_switch', delayMs: 5000 });
          emulator.device.answer(writeRequest(0x100, [1, 3, 0]));
        },
      },
      ['too_slow'],
      /too slow for lapseMs \(1000\)/,
    ],
    [
      'replies that take seconds',
      {
        site: { link: { ...TCP, timeoutMs: 4000 } },
        prepare: staging({ kind: 'late_reply', delayMs: 2500 }),
      },
      ['too_slow'],
      /lapseMs/,
    ],
    [
      'a slow built-in emulator',
      { site: { link: { type: 'emulator', settleMs: 800 } } },
      ['too_slow'],
      /800 ms/,
    ],
    ['a settleMs too long for lapseMs', { site: { ...relays, settleMs: 300 } }, ['too_slow'], /lapseMs/],
    [
      'a module at another baud rate',
      { site: relays, truth: { link: { baud: 9600 } } },
      ['wrong_baud'],
      /9600/,
    ],
    [
      'coils that the module lacks',
      { site: relays, truth: { wiring: PLAIN_SWITCHES['one-hot relays with indicators'].wiring } },
      ['bad_answer'],
      /coils 8 to 13.*count from 0/,
    ],
    [
      'an instrument at another baud rate',
      { site: miniCircuits, truth: { link: { baud: 9600, parity: 'none' } } },
      ['wrong_baud', 'wrong_parity'],
      /9600/,
    ],
    [
      'a wrong terminator',
      {
        site: { driver: 'scpi', link: TCP, scpi: { ...miniCircuits.scpi, terminator: 'lf' } },
        truth: miniCircuits,
      },
      ['wrong_terminator'],
      /scpi\.terminator to crlf/,
    ],
    [
      'a query that the instrument lacks',
      {
        site: { ...PLAIN_SWITCHES.Keysight },
        truth: { scpi: { ...PLAIN_SWITCHES.Keysight.scpi, addresses: [320, 321] } },
      },
      ['bad_answer'],
      /No answer to "ROUT:CHAN:VER:POS:STAT\? \(@1101:1106\)"/,
    ],
  ])('%s', async (_, setup, codes, text) => {
    const found = await examine(setup);
    expect(found.codes).toEqual(codes);
    expect(found.text).toMatch(text);
  });

  it('another master, and does not talk over it', async () => {
    const { codes, sent } = await examine({
      open: (clock) => {
        const [near, far] = memoryPipe(clock);
        every(clock, 250, () => far.write(wrapRtu(9, writeRequest(0, [1]))));
        return near;
      },
    });
    expect([codes, sent]).toEqual([['line_in_use'], []]);
  });

  it('a device that this user may not open', async () => {
    const path = scratchFile('ttyUSB0', '');
    chmodSync(path, 0o600);
    const openLink = () => Promise.reject(new LensbeamError('no_permission', 'Permission denied.'));
    const { switches } = await diagnose(plainSite({ link: { ...SERIAL, path } }).switches, {
      clock: systemClock,
      openLink,
    });
    expect(switches[0]!.findings).toMatchObject([
      { code: 'no_permission', advice: expect.stringContaining('udev') },
    ]);
  });
});

it("does not offer a neighbour's unit to a dead switch on a shared line", async () => {
  const clock = new VirtualClock();
  const board = new BoardEmulator(clock, { chains: 2, ports: 8 });
  const switches: any = [1, 2, 3].map((unit) => ({ id: `s${unit}`, link: { ...SERIAL, unit } }));
  const site = defineSite({ switches, panels: [{ id: 'north', switch: 's1' }] });
  const diagnosis = await clock.run(
    diagnose(site.switches, { clock, openLink: async () => board.connect('rtu') }),
  );
  expect(diagnosis.switches.map(({ findings }) => findings.map(({ code }) => code))).toEqual([
    [],
    ['no_reply'],
    ['no_reply'],
  ]);
  expect(clock.monotonicMs()).toBeLessThan(35_000);
});

it.skipIf(process.platform === 'win32')('lists adapters and real UARTs with no help from udev', async () => {
  const root = scratchFolder();
  const devices = ['dev/ttyACM0', 'dev/ttyS1', 'dev/ttyUSB0', 'dev/serial/by-id/usb-FTDI'];
  const files = [...devices, 'dev/ttyS0', 'dev/tty1', 'sys/class/tty/ttyS1/type'];
  for (const path of files.map((file) => join(root, file))) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, '4\n');
  }
  expect(await listSerialDevices(root)).toEqual(devices.map((device) => join(root, device)));
});

describe('lensbeam doctor', () => {
  const findingsOf = async (...args: string[]) => {
    const { status, stdout } = await callLensbeam(['doctor', '--json', ...args]);
    return { status, findings: JSON.parse(stdout).switches[0].findings };
  };

  it('passes a small board over TCP, and moves nothing', async () => {
    const board = new BoardEmulator(systemClock, { chains: 1, ports: 4 });
    board.device.answer(writeRequest(0x100, [1, 3]));
    const endpoint = await serveTcp(board);
    onTestFinished(() => endpoint.close());
    const { status, stdout } = await callLensbeam([
      'doctor',
      '--tcp',
      `127.0.0.1:${endpoint.port}`,
      '--timeout-ms',
      '5000',
    ]);
    expect(stdout).toMatch(/Chain 1 is on port 3.*All is well/s);
    expect([status, board.board.lastCommand]).toEqual([0, [1, 3]]);
  });

  it('names a link to a device that is gone', async () => {
    const path = join(scratchFolder(), 'board');
    symlinkSync(`${path}-gone`, path);
    expect(await findingsOf('--serial', path)).toMatchObject({
      status: 1,
      findings: [{ code: 'no_such_device', advice: expect.stringContaining('board-gone, which is gone') }],
    });
  });

  it('says that nothing is listening', async () => {
    expect(await findingsOf('--tcp', `127.0.0.1:${await freePort()}`)).toMatchObject({
      status: 1,
      findings: [{ code: 'cannot_connect' }],
    });
  });

  it('exits with 2 for an invalid site file', async () => {
    const { status, stderr } = await callLensbeam([
      'doctor',
      '--config',
      scratchFile('site.yaml', 'panel: []'),
    ]);
    expect([status, stderr]).toEqual([2, expect.stringContaining('line 1')]);
  });
});
