import { dirname } from 'node:path';
import { resolveShipped, stemOf } from '../../formats/shipped-files.js';
import { YamlFile } from '../../formats/yaml-file.js';
import type { Plan } from '../run-plan.js';
import { planSchema, type Step } from './plan-schema.js';
import { validateStep } from './validate-step.js';

/** A plan file, or the shipped plan of that name. */
export function loadPlan(name = 'conformance'): Plan {
  const path = resolveShipped('plan', name);
  const file = YamlFile.read(path);
  const folder = dirname(path);
  let steps: readonly Step[] = [];
  return {
    validate(resources): string {
      const plan = file.parse(planSchema, (parsed) =>
        parsed.steps.flatMap((step, index) => validateStep(step, ['steps', index], resources, folder)),
      );
      ({ steps } = plan);
      return plan.name ?? stemOf(path);
    },
    async perform(run): Promise<void> {
      for (const step of steps) await run.step(step, folder);
    },
  };
}
