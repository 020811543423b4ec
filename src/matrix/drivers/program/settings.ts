import { z } from 'zod';
import { range } from '../../../common/numbers.js';
import type { KeyPath, ValidationIssue } from '../../../common/validation.js';
import { parkPortSchema } from '../set-and-read/settings.js';

const MAX_PORTS = 4096;

const waitMs = z.number().min(1).max(600_000);

const programSchema = z.strictObject({
  command: z
    .array(
      // A number is not converted to text, because YAML has already dropped the leading zeros of one such as 007.
      z.string('must be text. Put it in quotes.'),
      'must be a list of the program and its arguments, such as [python3, my_switch.py].',
    )
    .refine(([file]) => Boolean(file), 'must begin with the program to run.'),
  ports: z.int().min(1).max(MAX_PORTS).describe('How many ports each chain has'),
  timeoutMs: waitMs.default(1000).describe('The timeout for one reply'),
  startTimeoutMs: waitMs.default(10_000).describe('The timeout for the first reply, which includes start-up'),
});

export type ProgramSettings = z.output<typeof programSchema>;

const keys = { program: programSchema.optional(), parkPort: parkPortSchema };

interface Entry extends Readonly<z.output<z.ZodObject<typeof keys>>> {
  readonly chains: number;
  readonly link: { readonly type: string };
  readonly shutdown?: string;
}

/** The switch's entry must have been validated. */
export function programOf({ program }: Pick<Entry, 'program'>): ProgramSettings {
  if (!program) throw new Error('The switch has no program.');
  return program;
}

function* validate({ program, link, shutdown }: Entry, path: KeyPath): Generator<ValidationIssue> {
  if (!program) {
    const message = 'is missing. An example: { command: [python3, my_switch.py], ports: 8 }.';
    yield { path: [...path, 'program'], message };
  }
  if (link.type !== 'program' && link.type !== 'emulator') {
    const message = 'is not for a program, which reaches its switch by itself. Leave it out.';
    yield { path: [...path, 'link'], message };
  }
  if (shutdown === 'hold') {
    const message = 'cannot be hold: the program ends with lensbeam, and nothing is left to hold the chains.';
    yield { path: [...path, 'shutdown'], message };
  }
}

export const PROGRAM_SETTINGS = {
  keys,
  protocol: 'text',
  portsByChain: ({ program, chains, parkPort }: Entry) =>
    range(1, chains).map(() => new Set(range(parkPort === undefined ? 0 : 1, program?.ports ?? 0))),
  validate,
} as const;
