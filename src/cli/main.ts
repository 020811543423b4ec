#!/usr/bin/env node
import { codeOf } from '../common/errors.js';
import { EXIT_CANNOT_RUN } from './output.js';
import { runProgram } from './program.js';

// A reader such as `head` may leave before the output ends.
process.stdout.on('error', (error) => process.exit(codeOf(error) === 'EPIPE' ? 0 : EXIT_CANNOT_RUN));

await runProgram(process.argv.slice(2));
