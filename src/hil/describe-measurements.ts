import { joinFirstLines, type Limits, type Measurement } from './results.js';

const QUANTITY_NAMES = new Map(
  Object.entries({
    switchingTime: 'Switching time',
    answerTime: 'Time to answer',
    insertionLoss: 'Insertion loss',
    isolation: 'Isolation',
    returnLoss: 'Return loss',
  }),
);

export const describeQuantity = (quantity: string): string => QUANTITY_NAMES.get(quantity) ?? quantity;

export function describeLimits({ atLeast, atMost, unit }: Limits & { readonly unit: string }): string {
  if (atLeast !== undefined && atMost !== undefined) return `${atLeast} to ${atMost} ${unit}`;
  if (atLeast !== undefined) return `at least ${atLeast} ${unit}`;
  return atMost === undefined ? '' : `at most ${atMost} ${unit}`;
}

/** How far a measurement lies outside its limits. */
function excessOf({ value, atLeast = -Infinity, atMost = Infinity }: Measurement): number {
  return value === null ? Infinity : Math.max(atLeast - value, value - atMost);
}

function describeLimitFailure(miss: Measurement): string {
  const { quantity, value, unit, chain, port, frequencyGhz, whyNot } = miss;
  const crosspoint = chain === undefined ? '' : ` of chain ${chain}${port ? ` on port ${port}` : ''}`;
  const subject = describeQuantity(quantity) + crosspoint;
  if (value === null) return `${subject} was not measured. ${whyNot}`;
  const frequency = frequencyGhz === undefined ? '' : ` at ${frequencyGhz} GHz`;
  return `${subject} is ${Number(value.toPrecision(4))} ${unit}${frequency}, and must be ${describeLimits(miss)}.`;
}

/** A line for the worst of each quantity at each crosspoint. */
export function describeLimitFailures(misses: readonly Measurement[]): string {
  const worst = new Map<string, Measurement>();
  for (const miss of misses) {
    const key = [miss.quantity, miss.chain, miss.port].join();
    const known = worst.get(key);
    if (!known || excessOf(miss) > excessOf(known)) worst.set(key, miss);
  }
  return joinFirstLines([...worst.values()].map(describeLimitFailure));
}
