import { FUNCTION, registersOf, unwrapMbap, unwrapRtu } from '../../dist/firmware-protocol/frames.js';
import { REGISTERS } from '../../dist/firmware-protocol/registers.js';
import { BoardEmulator } from '../../dist/simulator/board/board-emulator.js';
import { emulatorFor } from '../../dist/simulator/emulated-site.js';
import { range } from '../../dist/src/common/numbers.js';

export const PORTS = 6;

const pduOf = (bytes, framing) => (framing === 'rtu' ? unwrapRtu(bytes) : unwrapMbap(bytes)).pdu;

function lensbeamCommand(bytes, framing) {
  const pdu = pduOf(bytes, framing);
  const addressOffset = { [FUNCTION.writeRegisters]: 1, [FUNCTION.readWriteRegisters]: 5 }[pdu[0]];
  const address = addressOffset && pdu.readUInt16BE(addressOffset);
  if (address === REGISTERS.commandSequence.address) return registersOf(pdu, addressOffset + 7);
  if (address !== REGISTERS.scheduleSequence.address) return undefined;
  const checksum = pdu.readUInt32BE(addressOffset + 9);
  return Object.assign(registersOf(pdu, addressOffset + 13), { checksum });
}

function lensbeamBoard(kind) {
  return {
    hasSensors: kind === 'full',
    runsSchedules: kind === 'full',
    tellsSettling: true,
    chainCounts: [1, 2, 2, 3],
    switchKeys: () => ({}),
    linkTypes: ['tcp', 'rtu-over-tcp', 'serial'],
    timeoutMs: 100,
    commandOf: lensbeamCommand,
    emulate(clock, settings) {
      const emulator = new BoardEmulator(clock, {
        ...settings,
        kind,
        triggerPeriodMs: settings.settleMs ? 900 : 40,
      });
      // The hardest case: a board without sensors may name the new port while the contact is still moving.
      emulator.board.drive.drivenPorts = () => emulator.board.lastCommand.slice(1);
      return emulator;
    },
  };
}

/** A command that names one chain only. */
const moveOf = (index, port) => Object.assign([], { [index]: port });

const plainSwitch = {
  chainCounts: [1, 2],
  // These are read several times for each move, so a lost frame has to cost less.
  timeoutMs: 30,
  emulate: (clock, { seed, baud, settleMs }, entry) => emulatorFor(entry, clock, { seed, baud, settleMs }),
};

/** One coil for each port of each chain, and an indicator for each. */
const relayModule = {
  ...plainSwitch,
  hasSensors: true,
  tellsSettling: true,
  linkTypes: ['tcp', 'rtu-over-tcp', 'serial'],
  switchKeys: ({ chains, settleMs }) => ({
    driver: 'modbus-io',
    settleMs,
    wiring: range(0, chains - 1)
      .map((index) => range(index * PORTS, index * PORTS + PORTS - 1))
      .map((lines) => ({ outputs: { coils: lines }, inputs: { discreteInputs: lines } })),
  }),
  commandOf(bytes, framing) {
    const pdu = pduOf(bytes, framing);
    return pdu[0] === FUNCTION.writeCoils
      ? moveOf(pdu.readUInt16BE(1) / PORTS, 32 - Math.clz32(pdu[6]))
      : undefined;
  },
};

/** It has no indicators, and answers each set command with a digit that looks like a port. */
const miniCircuitsBox = {
  ...plainSwitch,
  hasSensors: false,
  tellsSettling: false,
  lackedFaults: ['wrong_unit', 'busy', 'late_command'],
  linkTypes: ['tcp', 'serial'],
  switchKeys: ({ settleMs }) => ({ driver: 'scpi', settleMs, scpi: { preset: 'mini-circuits-sp6t' } }),
  commandOf(bytes) {
    const [, letter, port] = /SP6T([AB]):STATE:(\d)/.exec(String(bytes)) ?? [];
    return letter && moveOf('AB'.indexOf(letter), Number(port));
  },
};

/**
 * Each of these ends the program. A real pipe never corrupts one line in twenty, so they are staged far more rarely.
 */
const FATAL_TO_A_PROGRAM = [
  'lost_request',
  'lost_reply',
  'repeated_reply',
  'glued_replies',
  'stray_zero',
  'lost_head',
  'lost_tail',
  'flipped_bit',
  'echo',
];

const driverProgram = {
  ...plainSwitch,
  hasSensors: true,
  tellsSettling: true,
  lackedFaults: [...FATAL_TO_A_PROGRAM, 'wrong_unit', 'late_command'],
  /** The wait before a restart may have grown to 5 s. */
  recoveryTimeoutMs: 6000,
  // As on TCP, bytes take no time.
  linkTypes: ['tcp'],
  switchKeys: ({ settleMs }) => ({
    driver: 'program',
    link: undefined,
    settleMs,
    program: { command: ['never-started'], ports: PORTS, timeoutMs: 450, startTimeoutMs: 450 },
  }),
  emulate(...given) {
    const emulator = plainSwitch.emulate(...given);
    for (const kind of FATAL_TO_A_PROGRAM) emulator.stage({ kind, rate: 0.0001, afterMs: 100 });
    return emulator;
  },
  commandOf: (bytes) => JSON.parse(bytes).ports,
};

/**
 * The kinds of switch. Each gives its keys for the site file, its emulator, and a reader of the
 * controller's bytes that owes nothing to the controller.
 */
export const BOARDS = {
  full: lensbeamBoard('full'),
  minimal: lensbeamBoard('minimal'),
  'plain-memory': lensbeamBoard('plain-memory'),
  'modbus-io': relayModule,
  scpi: miniCircuitsBox,
  program: driverProgram,
};
