import { CheckFailure } from '../../lab/bench/check-failure.js';
import { lastLineOf, parseReading } from '../../lab/bench/instrument-reply.js';
import type { Measurement } from '../results.js';
import { commandOf, type StepOf } from './plan-schema.js';
import { type Figure, rfFigures } from './rf-figures.js';
import type { StepContext } from './step-context.js';

type Measure = StepOf<'measure'>;

const IN_DB = ['atLeastDb', 'atMostDb'] as const;

export const LIMIT_KEYS = {
  switchingTime: ['atLeastMs', 'atMostMs'],
  insertionLoss: IN_DB,
  isolation: IN_DB,
  returnLoss: IN_DB,
  reading: ['atLeast', 'atMost'],
} as const;

export function unitOf({ quantity, unit }: Measure): string {
  return quantity === 'switchingTime' ? 'ms' : (unit ?? 'dB');
}

async function takeReading(step: Measure, context: StepContext): Promise<Figure> {
  const output = await context.bench.equipment.run(commandOf(step), context.crosspoint());
  return {
    value: parseReading(lastLineOf(output), commandOf(step), [unitOf(step)]),
    ...context.crosspoint(),
  };
}

async function takeFigures(step: Measure, context: StepContext): Promise<Figure[]> {
  const { quantity } = step;
  if (quantity === 'reading') return [await takeReading(step, context)];
  if (quantity !== 'switchingTime')
    return rfFigures({ ...step, quantity, command: commandOf(step) }, context);
  const { lastMove } = context.bench;
  if (!lastMove) throw new CheckFailure('The step before it must move a chain.');
  return [{ value: lastMove.elapsedMs, chain: lastMove.chain, port: lastMove.port }];
}

export function measurementOf(step: Measure, figure: Figure): Measurement {
  const [minKey, maxKey] = LIMIT_KEYS[step.quantity];
  const quantity = step.quantity === 'reading' ? commandOf(step) : step.quantity;
  return { quantity, unit: unitOf(step), ...figure, atLeast: step[minKey], atMost: step[maxKey] };
}

/** Only records. The measurements are compared with their limits when the outermost step ends. */
export async function measure(step: Measure, context: StepContext): Promise<void> {
  try {
    for (const figure of await takeFigures(step, context))
      context.record({ ...measurementOf(step, figure), round: context.round });
  } catch (error) {
    if (!(error instanceof CheckFailure)) throw error;
    context.record({
      ...measurementOf(step, { value: null, ...context.crosspoint(step.chain) }),
      round: context.round,
      whyNot: error.message,
    });
  }
}
