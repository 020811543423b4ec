import { readdirSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { packageVersion } from '../common/package-files.js';
import { EXIT_CANNOT_RUN, formatError } from './output.js';

/** Each file in commands/ is the command of that name. */
interface CommandFile {
  define(command: Command): void;
}

const COMMANDS_FOLDER = new URL('commands/', import.meta.url);

async function buildProgram(calledName: string | undefined): Promise<Command> {
  const program = new Command('lensbeam')
    .description('Beam controller for a multibeam lens antenna.')
    .version(packageVersion())
    .addHelpText('after', '\nExamples:\n  lensbeam demo\n  lensbeam point 29\n  lensbeam serve --help')
    .exitOverride();
  const names = readdirSync(COMMANDS_FOLDER)
    .filter((file) => file.endsWith('.js'))
    .map((file) => file.slice(0, -'.js'.length));
  // Loading only the command that was called keeps each one's start quick.
  for (const name of calledName && names.includes(calledName) ? [calledName] : names) {
    const file = (await import(new URL(`${name}.js`, COMMANDS_FOLDER).href)) as CommandFile;
    file.define(program.command(name));
  }
  return program;
}

/** Runs one command line, and leaves its status in `process.exitCode`. */
export async function runProgram(args: readonly string[]): Promise<void> {
  try {
    await (await buildProgram(args[0])).parseAsync(args, { from: 'user' });
  } catch (error) {
    const isHelp = error instanceof CommanderError && error.exitCode === 0;
    process.exitCode = isHelp ? 0 : EXIT_CANNOT_RUN;
    // Commander has printed its own message.
    if (!(error instanceof CommanderError)) process.stderr.write(`${formatError(error)}\n`);
  }
}
