import { Option } from 'commander';
import type { BeamView } from '../contract/site-view.js';
import { noteInput } from '../formats/same-file.js';
import { Policy, type PolicyProgram, policyPrograms, splitCommand } from '../lab/trials/policy.js';
import { printNote } from './output.js';

export const policyOption = (): Option =>
  new Option(
    '--policy <command>',
    'a program of your own that chooses horns, to be scored beside lensbeam; may be repeated',
  ).argParser((line, earlier: PolicyProgram[] = []) => {
    // No output may overwrite the policy's script, or a file that is passed to it.
    for (const word of splitCommand(line)) noteInput(word);
    return policyPrograms([...earlier.map((program) => program.line), line]);
  });

/** Starts each policy afresh, runs `work` with them, and ends them all afterwards. */
export async function withPolicies<Result>(
  programs: readonly PolicyProgram[],
  beams: readonly BeamView[],
  work: (policies: readonly Policy[]) => Promise<Result>,
): Promise<Result> {
  const policies: Policy[] = [];
  try {
    for (const program of programs) {
      const prefix = programs.length > 1 ? `${program.name}: ` : '';
      policies.push(await Policy.start(program, beams, (line) => printNote(prefix + line)));
    }
    return await work(policies);
  } finally {
    await Promise.all(policies.map((policy) => policy.close()));
  }
}
