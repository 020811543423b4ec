import { z } from 'zod';
import { faultSchema } from '../../contract/faults.js';
import { idSchema } from '../../site/id-schema.js';

const WEEK_MS = 604_800_000;
const MAX_STEPS = 1000;

const durationMs = z.number().min(0).max(WEEK_MS);
const chain = z.int().min(1);
const text = z.string().min(1).max(500);
const port = z.union([z.int().min(0), z.literal('off').transform(() => 0)], 'must be a port number, or off.');

const step = <Kind extends string, Shape extends z.ZodRawShape>(
  kind: Kind,
  shape: Shape,
): z.ZodObject<{ do: z.ZodLiteral<Kind>; name: z.ZodOptional<typeof text> } & Shape, z.core.$strict> =>
  z.strictObject({ do: z.literal(kind), name: text.optional(), ...shape });

const crosspointKeys = { chain: chain.optional(), port: port.optional(), horn: idSchema.optional() };

const measure = step('measure', {
  quantity: z.enum(['switchingTime', 'insertionLoss', 'isolation', 'returnLoss', 'reading']),
  chain: chain.optional(),
  command: z.string().optional(),
  fromGhz: z.number().min(0).optional(),
  toGhz: z.number().min(0).optional(),
  atLeastMs: z.number().optional(),
  atMostMs: z.number().optional(),
  atLeastDb: z.number().optional(),
  atMostDb: z.number().optional(),
  unit: z.string().min(1).max(16).optional(),
  atLeast: z.number().optional(),
  atMost: z.number().optional(),
});

const SIMPLE_STEPS = [
  step('route', { ...crosspointKeys, withinMs: durationMs.optional() }),
  step('expect', {
    ...crosspointKeys,
    state: z.enum(['confirmed', 'unknown']).optional(),
    alarm: z.string().optional(),
    withinMs: durationMs.optional(),
    forMs: durationMs.optional(),
  }),
  step('wait', { forMs: durationMs }),
  step('move-users', {
    users: chain.optional(),
    speedDegPerS: z.number().positive().max(3600).default(30),
    forMs: durationMs.default(4000),
    withinMs: durationMs.optional(),
  }),
  step('replay', {
    track: z.string().min(1),
    speed: z.number().positive().default(1),
    withinMs: durationMs.optional(),
  }),
  step('fault', { fault: faultSchema }),
  step('clear-faults', {}),
  step('prompt', { text }),
  step('run', { command: z.string() }),
  measure,
] as const;

const conformance = step('conformance', {
  only: z.array(z.string()).min(1).optional(),
  except: z.array(z.string()).optional(),
  thorough: z.boolean().default(false),
  powerCycle: z.string().optional(),
});

const repeatKeys = { times: z.int().min(1).optional(), forMs: durationMs.optional() };

const sweepKeys = {
  chains: z.array(chain).min(1).optional(),
  ports: z.array(z.int().min(1)).min(1).optional(),
  order: z.enum(['rising', 'random']).default('rising'),
  withinMs: durationMs.optional(),
};

const listOf = <Item extends z.ZodType>(item: Item): z.ZodArray<Item> => z.array(item).min(1).max(MAX_STEPS);

// The nesting is explicit and not recursive, so that a YAML alias that contains itself is refused and cannot loop.
const simple = z.discriminatedUnion('do', SIMPLE_STEPS);
const innerRepeat = step('repeat', { ...repeatKeys, steps: listOf(simple) });
const sweep = step('sweep', {
  ...sweepKeys,
  steps: listOf(z.discriminatedUnion('do', [...SIMPLE_STEPS, innerRepeat])).optional(),
});
const repeat = step('repeat', {
  ...repeatKeys,
  steps: listOf(z.discriminatedUnion('do', [...SIMPLE_STEPS, innerRepeat, sweep])),
});

export const stepSchema = z.discriminatedUnion('do', [conformance, ...SIMPLE_STEPS, sweep, repeat]);

export const planSchema = z.strictObject({
  name: text.optional(),
  description: z.string().optional(),
  steps: listOf(stepSchema),
});

export type Step = z.output<typeof stepSchema>;
export type StepOf<Kind extends Step['do']> = Extract<Step, { do: Kind }>;

/** A step as it is written in a plan file. */
export type StepDescription = z.input<typeof stepSchema>;

export const stepsWithin = (outer: Step): readonly Step[] => ('steps' in outer ? (outer.steps ?? []) : []);

export const commandOf = (step: StepOf<'measure'>): string => step.command ?? 'analyser';
