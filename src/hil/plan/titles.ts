import { describePort } from '../../lab/bench/describe-ports.js';
import { describeLimits, describeQuantity } from '../describe-measurements.js';
import { measurementOf } from './measure.js';
import type { StepOf } from './plan-schema.js';
import type { InnerStep } from './steps.js';

function describeTarget({ chain, port, horn }: StepOf<'route' | 'expect'>): [chain: string, target: string] {
  return [
    chain === undefined && horn ? 'the first chain' : `chain ${chain ?? 1}`,
    horn ? `horn ${horn}` : describePort(port),
  ];
}

/** The title in reports of a step that has no `name`. */
export function titleOf(step: InnerStep): string {
  switch (step.do) {
    case 'route':
      return `Route ${describeTarget(step).join(' to ')}`;
    case 'expect': {
      const [chain, target] = describeTarget(step);
      return step.alarm
        ? `Expect the alarm ${step.alarm}`
        : `Expect ${chain} to read ${step.state ?? target}`;
    }
    case 'wait':
      return `Wait ${step.forMs} ms`;
    case 'repeat':
      return step.times ? `Repeat ${step.times} times` : `Repeat for ${step.forMs} ms`;
    case 'sweep':
      return 'Sweep the crosspoints';
    case 'move-users':
      return 'Moving users are served on the right horn in time';
    case 'replay':
      return `The users of ${step.track} are served on the right horn in time`;
    case 'fault':
      return `Stage the fault ${step.fault.kind}`;
    case 'clear-faults':
      return 'Clear the faults';
    case 'prompt':
      return step.text;
    case 'run':
      return `Run ${step.command}`;
    case 'measure': {
      const measurement = measurementOf(step, { value: null });
      return `${describeQuantity(measurement.quantity)} is ${describeLimits(measurement) || 'logged'}`;
    }
  }
}
