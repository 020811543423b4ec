import type { ValidationIssue } from '../../common/validation.js';
import type { BoardLayout } from '../../site/board-layout.js';
import { UNO, unoBaud } from '../../site/uno.js';
import { writeOrderOf } from './write-order.js';

/** These limits save RAM, since each port's cycle counter takes 4 bytes. */
const MAX_PORTS = { uno: 32, other: 254 };
const MAX_UNO_CHAINS = 4;
const UNO_BAUDS = { min: 600, max: 115_200, maxError: 0.025 };

function* unoErrors({ chains, serial: { baud }, triggerPin = 2 }: BoardLayout): Generator<ValidationIssue> {
  if (chains.length > MAX_UNO_CHAINS) {
    yield { path: ['chains'], message: `is ${chains.length}, and an Uno has memory for ${MAX_UNO_CHAINS}.` };
  }
  const { min, max, maxError } = UNO_BAUDS;
  if (baud < min || baud > max || Math.abs(unoBaud(baud) / baud - 1) > maxError) {
    const message = `is ${baud}, which an Uno can't keep to. Use a common speed from ${min} to ${max}.`;
    yield { path: ['link', 'baud'], message };
  }
  if (triggerPin > 3) {
    const message = `is ${triggerPin}, but only pins 2 and 3 of an Uno interrupt on an edge.`;
    yield { path: ['board', 'triggerPin'], message };
  }
}

/** Finds wiring that the generated sketch cannot drive, although other firmware might. */
export function* sketchErrors(layout: BoardLayout): Generator<ValidationIssue> {
  const { type, chains, portCount } = layout;
  if (type === 'uno') yield* unoErrors(layout);
  if (portCount > MAX_PORTS[type]) {
    const advice = 'List only the `codes` or `ports` that you use.';
    const message = `goes up to port ${portCount}, and the sketch has room for ${MAX_PORTS[type]}. ${advice}`;
    yield { path: ['wiring'], message };
  }
  for (const [index, { outputs }] of chains.entries()) {
    if (writeOrderOf(outputs, type)) continue;
    yield {
      path: ['wiring', index, 'outputs', 'pins'],
      message:
        "can't change in one write, and the code would pass through other horns on its way. " +
        "Take them all from one of an Uno's ports: pins 2 to 7, 8 to 13, or 14 to 19.",
    };
  }
}

export function* sketchWarnings({ type, chains, driverEnablePin }: BoardLayout): Generator<string> {
  const outputs = chains.map((chain) => chain.outputs);
  if (type === 'uno' && [driverEnablePin, ...outputs.flatMap(({ pins }) => pins)].includes(UNO.ledPin)) {
    yield `An Uno's bootloader pulses pin ${UNO.ledPin} at each reset. Use another pin, or upload with a programmer.`;
  }
  if (type === 'other' && outputs.some(({ off }) => off !== 0)) {
    yield 'Some Arduino cores pull a pin low for a moment in pinMode(). Check for that at a reset, or make off all low.';
  }
  if (
    type === 'other' &&
    outputs.some((group) => writeOrderOf(group, type)?.some((write) => write.length > 1))
  ) {
    yield "A binary code's pins must share one GPIO register. If they don't, the board stays off and silent.";
  }
}
