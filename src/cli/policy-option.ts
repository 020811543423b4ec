import { Option } from 'commander';
import type { BeamView } from '../contract/site-view.js';
import { noteInput } from '../formats/same-file.js';
import { Policy, splitCommand } from '../lab/trials/policy.js';
import { printNote } from './output.js';

export const policyOption = (): Option =>
  new Option(
    '--policy <command>',
    'a program of your own that chooses horns, to be scored beside lensbeam',
  ).argParser((line) => {
    const command = splitCommand(line);
    // No output may overwrite the policy's script, or a file that is passed to it.
    for (const word of command) noteInput(word);
    return command;
  });

/** Runs `work` with the policy, if there is one, and ends the program afterwards. */
export async function withPolicy<Result>(
  command: readonly string[] | undefined,
  beams: readonly BeamView[],
  work: (policy: Policy | undefined) => Promise<Result>,
): Promise<Result> {
  const policy = command && (await Policy.start(command, beams, printNote));
  try {
    return await work(policy);
  } finally {
    await policy?.close();
  }
}
