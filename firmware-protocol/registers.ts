/**
 * The board's holding registers, addressed from 0. The tables in README.md and the reference
 * firmware's header are generated from this file, by `npx vitest run generated --update`.
 */

export const MAGIC = 0x4c42;
export const PROTOCOL_VERSION = 1;

/** The most chains whose command still fits in one function 23 request. */
export const MAX_CHAINS = 120;
export const MAX_PORTS = 4096;

export const PORT_OFF = 0;
/** Reported for a chain that is moving, has failed to settle, or is connected to several ports. */
export const PORT_UNKNOWN = 0xffff;

/** In a schedule's table: the chain is on its steered port. */
export const PORT_STEERED = 0xfffe;

export const SCHEDULE_MAGIC = 0x5343;
export const MAX_STEP_US = 1_000_000_000;

/**
 * The advance modes, which say what starts a table's next step. Each is a value for `tableAdvance` and a bit in
 * `advances`.
 */
export const ADVANCE = { timer: 1 << 0, edge: 1 << 1, frame: 1 << 2, index: 1 << 3 } as const;

/** Values for `scheduleAction`. */
export const ACTION = { keepAlive: 1, start: 2, amend: 3 } as const;

export const LAST_SEQUENCE = 0xffff;
/** An ordered board ignores numbers up to this far behind the one last applied. */
export const ORDER_WINDOW = 255;

/** Masks for the `capabilities` register. */
export const CAPABILITY = {
  function23: 1 << 0,
  sensors: 1 << 1,
  plainMemory: 1 << 2,
  ordered: 1 << 3,
  watchdog: 1 << 4,
  identity: 1 << 5,
  cycleCounters: 1 << 6,
  /** A board that sets this must have the schedule registers, and must also set `ordered` and `watchdog`. */
  schedule: 1 << 7,
} as const;

export type Capability = keyof typeof CAPABILITY;

/** Masks for the `flags` register. */
export const FLAG = {
  settling: 1 << 0,
  refused: 1 << 1,
  /** Cleared by the next applied command. */
  watchdogTripped: 1 << 2,
  scheduled: 1 << 3,
} as const;

export interface Register {
  readonly address: number;
  /** The number of 16-bit registers: in total, or for each chain or port if `per` is set. */
  readonly length: number;
  readonly per?: 'chain' | 'port';
  readonly isWritable?: true;
  readonly isWriteOnly?: true;
  /** The register exists only on a board that claims this capability. */
  readonly needs?: Capability;
  readonly meaning: string;
}

const scheduleReadOnly = (address: number, length: number, meaning: string): Register => ({
  address,
  length,
  needs: 'schedule',
  meaning,
});

const scheduleWriteOnly = (address: number, length: number, meaning: string): Register => ({
  ...scheduleReadOnly(address, length, meaning),
  isWriteOnly: true,
});

const SCHEDULE_REGISTERS = {
  scheduleMagic: scheduleReadOnly(0x0500, 1, 'Always 0x5343, the letters SC'),
  stepCapacity: scheduleReadOnly(0x0501, 1, 'The maximum number of steps in a table'),
  advances: scheduleReadOnly(
    0x0502,
    1,
    'Bit mask of the supported advance modes: 1 timer, 2 edge, 4 frame, 8 index',
  ),
  indexPinCount: scheduleReadOnly(0x0503, 1, 'Number of index pins'),
  shortestStepUs: scheduleReadOnly(0x0504, 1, 'The shortest step that the board can time, in microseconds'),
  relayOpenUs: scheduleReadOnly(0x0505, 2, 'Time for a contact to open, in microseconds; 0 for solid state'),
  relayCloseUs: scheduleReadOnly(
    0x0507,
    2,
    'Time for a contact to close, in microseconds; 0 for solid state',
  ),

  scheduleSequence: scheduleWriteOnly(0x0600, 1, "The schedule command's sequence number"),
  scheduleAction: scheduleWriteOnly(0x0601, 1, 'The action: 1 keep alive, 2 start, 3 amend'),
  scheduleChecksum: scheduleWriteOnly(0x0602, 2, 'Checksum of the table that the command refers to'),
  steeredPorts: {
    ...scheduleWriteOnly(0x0604, 1, "The chain's port in steered steps, or 0 for off"),
    per: 'chain',
  },

  scheduleAppliedSequence: scheduleReadOnly(0x0700, 1, 'The same as appliedSequence'),
  scheduleFlags: scheduleReadOnly(0x0701, 1, 'The same as flags'),
  scheduleCommandCount: scheduleReadOnly(0x0702, 1, 'The same as commandCount'),
  runningChecksum: scheduleReadOnly(0x0703, 2, 'Checksum of the running table, or 0 if none is running'),
  edgeCount: scheduleReadOnly(
    0x0705,
    2,
    'Rising trigger edges, or changes of index, since the table started',
  ),
  roundCount: scheduleReadOnly(0x0707, 2, 'Number of times that step 0 has begun since the table started'),
  ignoredEdgeCount: scheduleReadOnly(
    0x0709,
    2,
    'Ignored trigger edges, such as those in the middle of a frame, since the table started',
  ),

  tableAdvance: scheduleWriteOnly(0x0800, 1, "The table's advance mode: 1 timer, 2 edge, 4 frame, 8 index"),
  tableStepCount: scheduleWriteOnly(0x0801, 1, 'Number of steps in the table'),
  tableSteps: scheduleWriteOnly(
    0x0802,
    2,
    "The first step's duration in microseconds. A port for each chain follows, then the next step",
  ),
} as const;

/** Registers with consecutive addresses form a block. No request may cross the end of a block. */
export const REGISTERS = {
  magic: { address: 0x0000, length: 1, meaning: 'Always 0x4C42, the letters LB' },
  version: { address: 0x0001, length: 1, meaning: 'Protocol version: 1' },
  chainCount: { address: 0x0002, length: 1, meaning: 'Number of chains' },
  portCount: { address: 0x0003, length: 1, meaning: 'Number of ports' },
  capabilities: { address: 0x0004, length: 1, meaning: 'Capability bits' },

  commandSequence: {
    address: 0x0100,
    length: 1,
    isWritable: true,
    meaning: "The command's sequence number, 1 to 65,535",
  },
  commandPorts: {
    address: 0x0101,
    length: 1,
    per: 'chain',
    isWritable: true,
    meaning: 'The port that the chain should be on, or 0 for off',
  },

  appliedSequence: {
    address: 0x0200,
    length: 1,
    meaning: 'Sequence number of the last applied command, or 0 if there was none since power-up',
  },
  flags: { address: 0x0201, length: 1, meaning: 'Flag bits' },
  commandCount: {
    address: 0x0202,
    length: 1,
    meaning: 'Number of commands applied since power-up; wraps from 65,535 to 0',
  },
  actualPorts: {
    address: 0x0203,
    length: 1,
    per: 'chain',
    meaning: 'The port that the chain is on: 0 for off, 0xFFFF for unknown or more than one',
  },

  watchdogTimeoutMs: {
    address: 0x0300,
    length: 1,
    isWritable: true,
    needs: 'watchdog',
    meaning: 'Watchdog timeout in milliseconds, or 0 for disarmed',
  },
  watchdogTripCount: {
    address: 0x0301,
    length: 1,
    needs: 'watchdog',
    meaning: 'Number of watchdog trips since power-up; wraps from 65,535 to 0',
  },

  model: { address: 0x0400, length: 16, needs: 'identity', meaning: 'Model, as text' },
  firmware: { address: 0x0410, length: 8, needs: 'identity', meaning: 'Firmware version, as text' },
  serialNumber: { address: 0x0418, length: 8, needs: 'identity', meaning: 'Serial number, as text' },

  ...SCHEDULE_REGISTERS,

  portCycles: {
    address: 0x1000,
    length: 2,
    per: 'port',
    needs: 'cycleCounters',
    meaning: 'Number of times that a chain was switched onto the port: 32 bits, high word first',
  },
} as const satisfies Record<string, Register>;

export interface BoardSize {
  readonly chains: number;
  readonly ports: number;
}

/** A range of consecutive registers that one request may read, in whole or in part. */
export interface Block {
  readonly address: number;
  readonly length: number;
}

export const blockOf = (first: Register, last: Register, repeats = 1): Block => ({
  address: first.address,
  length: last.address - first.address + last.length * repeats,
});

export const IDENTIFICATION_BLOCK = blockOf(REGISTERS.magic, REGISTERS.capabilities);
export const WATCHDOG_BLOCK = blockOf(REGISTERS.watchdogTimeoutMs, REGISTERS.watchdogTripCount);
export const IDENTITY_BLOCK = blockOf(REGISTERS.model, REGISTERS.serialNumber);

export const commandBlock = (chains: number): Block =>
  blockOf(REGISTERS.commandSequence, REGISTERS.commandPorts, chains);

export const statusBlock = (chains: number): Block =>
  blockOf(REGISTERS.appliedSequence, REGISTERS.actualPorts, chains);

/** With more than 62 ports, this block takes several reads. */
export const cyclesBlock = (ports: number): Block =>
  blockOf(REGISTERS.portCycles, REGISTERS.portCycles, ports);

export const nextSequence = (sequence: number): number => (sequence % LAST_SEQUENCE) + 1;

/** The number of `nextSequence` steps from one sequence number to the other. Neither may be 0. */
export const sequenceSteps = (from: number, to: number): number =>
  (to - from + LAST_SEQUENCE) % LAST_SEQUENCE;

export const COUNTER_MODULUS = 0x10000;

/** The increase of the command counter between two reads, allowing for wrap-around. */
export const counterIncrease = (from: number, to: number): number =>
  (to - from + COUNTER_MODULUS) % COUNTER_MODULUS;

export interface Identification extends BoardSize {
  readonly magic: number;
  readonly version: number;
  readonly capabilities: number;
}

export function decodeIdentification(registers: readonly number[]): Identification {
  const [magic = 0, version = 0, chains = 0, ports = 0, capabilities = 0] = registers;
  return { magic, version, chains, ports, capabilities };
}

export const claims = ({ capabilities }: Identification, capability: Capability): boolean =>
  (capabilities & CAPABILITY[capability]) !== 0;

export const capabilitiesOf = (board: Identification): Capability[] =>
  (Object.keys(CAPABILITY) as Capability[]).filter((name) => claims(board, name));

export interface Status {
  readonly sequence: number;
  readonly flags: number;
  readonly commandCount: number;
  readonly ports: readonly number[];
}

export function decodeStatus(registers: readonly number[]): Status {
  const [sequence = 0, flags = 0, commandCount = 0] = registers;
  return { sequence, flags, commandCount, ports: registers.slice(3) };
}

export const isSettling = ({ flags }: Status): boolean => (flags & FLAG.settling) !== 0;

export interface Identity {
  readonly model: string;
  readonly firmware: string;
  readonly serialNumber: string;
}

/** Text is ASCII with two characters per register, the first in the high byte. It is padded with zeros. */
export function encodeIdentity(identity: Identity): number[] {
  return (['model', 'firmware', 'serialNumber'] as const).flatMap((name) => {
    const bytes = Buffer.alloc(2 * REGISTERS[name].length);
    bytes.write(identity[name], 'latin1');
    return Array.from({ length: REGISTERS[name].length }, (_, index) => bytes.readUInt16BE(2 * index));
  });
}

export function decodeIdentity(registers: readonly number[]): Identity {
  const textOf = ({ address, length }: Register): string => {
    const start = address - IDENTITY_BLOCK.address;
    const codes = registers.slice(start, start + length).flatMap((word) => [word >> 8, word & 0xff]);
    return String.fromCharCode(...codes).replace(/\0+$/, '');
  };
  return {
    model: textOf(REGISTERS.model),
    firmware: textOf(REGISTERS.firmware),
    serialNumber: textOf(REGISTERS.serialNumber),
  };
}
