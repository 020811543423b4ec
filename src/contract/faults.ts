import { z } from 'zod';

export type FaultParameter = 'delayMs' | 'chain' | 'port' | 'ports';

export interface FaultKindEntry {
  /**
   * A `frame` fault affects single exchanges, an `event` happens at one moment, and a `state` lasts for
   * `forMs`, or until it is cleared.
   */
  readonly nature: 'frame' | 'event' | 'state';
  readonly description: string;
  /** The fault's own parameters, apart from the keys that say when it occurs. All are optional. */
  readonly parameters: readonly FaultParameter[];
  readonly defaultDelayMs?: number;
}

const entry =
  (nature: FaultKindEntry['nature']) =>
  (description: string, parameters: FaultParameter[] = [], defaultDelayMs?: number): FaultKindEntry => ({
    nature,
    description,
    parameters,
    defaultDelayMs,
  });

const frame = entry('frame');
const event = entry('event');
const state = entry('state');

export const FAULT_KINDS = {
  lost_request: frame('The request never reaches the board'),
  lost_reply: frame('The board acts, but its reply is lost'),
  late_reply: frame('The reply comes delayMs late, and later ones may overtake it', ['delayMs'], 150),
  repeated_reply: frame('The reply comes again after delayMs', ['delayMs'], 5),
  split_reply: frame('The reply comes in two pieces, delayMs apart', ['delayMs'], 16),
  glued_replies: frame('The reply is held back, and comes in one piece with the next'),
  stray_zero: frame('A 00 byte comes before the reply'),
  lost_head: frame("The reply's first bytes are lost"),
  lost_tail: frame("The reply's last bytes are lost"),
  flipped_bit: frame('One bit of the reply is flipped (on Modbus TCP, in the header)'),
  echo: frame('The request is sent back, as some two-wire adapters do'),
  wrong_unit: frame("The reply carries another unit's address"),
  busy: frame('The board answers with exception 06 and does nothing'),
  late_command: frame('A write is held up until delayMs after the next write', ['delayMs'], 1),

  restart: event('The board restarts, and ignores requests for delayMs', ['delayMs'], 0),
  disconnect: event('Every connection is closed; a pseudo-terminal hangs up'),
  half_open: event('Every open connection stops passing data without closing; new ones work'),
  silent_unplug: event('Every open connection stops passing data, and closes only at its next write'),
  second_master: event('Another master sends chain to port, or every chain anywhere', ['chain', 'port']),
  exception_lookalike: event('The command counter jumps, so that replies soon hold the bytes 01 83'),

  silent: state('The board ignores every request'),
  unplugged: state('Every connection is closed, and no new one can be made'),
  port_locked: state('Every connection is closed, and another program holds the port'),
  reset_on_open: state(
    'Each new connection restarts the board, which then ignores requests for delayMs',
    ['delayMs'],
    3000,
  ),
  needs_gap: state('The board misses a request that comes within delayMs of its reply', ['delayMs'], 10),
  stuck: state('A move of chain to or from port does not happen', ['chain', 'port']),
  dead_port: state('The contact from chain to port does not close', ['chain', 'port']),
  slow_switch: state('A move of chain takes delayMs longer', ['chain', 'delayMs'], 200),
  no_trigger: state("The emulator's own trigger pulses stop"),
  different_board: state('The connection drops, and a board with other ports takes over', ['ports']),
} as const satisfies Record<string, FaultKindEntry>;

export type FaultKind = keyof typeof FAULT_KINDS;

export const FAULT_KIND_NAMES = Object.keys(FAULT_KINDS) as FaultKind[];

const PARAMETERS: readonly FaultParameter[] = ['delayMs', 'chain', 'port', 'ports'];
const DAY_MS = 86_400_000;

const durationMs = z.number().min(0).max(DAY_MS);

export const faultSchema = z
  .strictObject({
    kind: z.enum(FAULT_KIND_NAMES),
    rate: z.number().min(0).max(1).optional().describe('Affect each request with this probability'),
    request: z
      .int()
      .min(1)
      .optional()
      .describe('Occur once, at this request, counted from when the fault is staged'),
    afterMs: durationMs.optional().describe('Do nothing until this long after staging'),
    forMs: durationMs.optional().describe('How long it stays staged, or how long a state lasts each time'),
    count: z.int().min(1).optional().describe('Occur at most this many times'),
    delayMs: durationMs.optional().describe("The delay that the kind's description names"),
    chain: z.int().min(1).optional().describe('Only this chain'),
    port: z.int().min(1).optional().describe('Only this port'),
    ports: z.int().min(1).max(4096).optional().describe('How many ports the other board has'),
  })
  .superRefine((fault, context) => {
    for (const key of PARAMETERS) {
      if (fault[key] === undefined || FAULT_KINDS[fault.kind].parameters.includes(key)) continue;
      context.addIssue({ code: 'custom', path: [key], message: `means nothing to \`${fault.kind}\`.` });
    }
  });

export type Fault = z.output<typeof faultSchema>;
