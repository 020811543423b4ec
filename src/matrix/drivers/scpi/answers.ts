import { SwitchError } from '../../switch-error.js';
import type { Instrument } from './settings.js';

export const MAX_QUOTE_LENGTH = 80;
const MAX_LINE_LENGTH = 1024;
/** SCPI may give a whole number as `3`, `+3` or `3.00000E+00`. */
const NUMBER = /^\+?\d+(\.\d*)?(E[+-]?\d+)?$/i;
const FLAGS = /^\+?[01](\s*,\s*\+?[01])*$/;
/** An entry of SCPI's error queue, such as `-113,"Undefined header"`. */
const QUEUED_ERROR = /^[+-]?\d+\s*,\s*"/;
const ERROR_WORDS = /^-\d+\b|\berr|unrecogni[sz]ed|unknown|invalid|illegal|undefined/i;
/** Matches the response header that precedes the value in `SW1 0`, `:ROUT:SW1 0` or `SW1=0`. */
const HEADER = /^[:*a-z].*[\s=:]/i;

/** Reassembles lines from received chunks. Either CR or LF ends a line. */
export class LineReader {
  partialLine = '';

  read(bytes: Buffer): string[] {
    const lines = (this.partialLine + bytes.toString('latin1')).split(/[\r\n]/);
    this.partialLine = (lines.pop() ?? '').slice(0, MAX_LINE_LENGTH);
    return lines;
  }
}

export const printableExcerpt = (line: string): string =>
  line.slice(0, MAX_QUOTE_LENGTH).replace(/[^ -~]/g, '?');

/**
 * Returns undefined if the line is not an answer to a position query, and null if it shows several closed ports.
 */
export function parsePort(line: string, { answer, ports }: Instrument): number | null | undefined {
  if (answer === 'port') {
    const port = NUMBER.test(line) ? Number(line) : NaN;
    return Number.isInteger(port) && port <= ports ? port : undefined;
  }
  const flags = FLAGS.test(line) ? line.split(',').map(Number) : [];
  if (flags.length !== ports) return undefined;
  return flags.indexOf(1) === flags.lastIndexOf(1) ? flags.indexOf(1) + 1 : null;
}

export const parseIdentity = (line: string): string | undefined =>
  NUMBER.test(line) || FLAGS.test(line) ? undefined : line.slice(0, MAX_QUOTE_LENGTH);

/** Returns null for an empty error queue, which SCPI reports as code 0. */
export function parseQueuedError(line: string): string | null | undefined {
  if (!QUEUED_ERROR.test(line)) return undefined;
  return parseInt(line, 10) === 0 ? null : printableExcerpt(line);
}

function adviceFor(received: string, instrument: Instrument): string {
  if (QUEUED_ERROR.test(received) || ERROR_WORDS.test(received))
    return "That is an error message. Compare scpi.query and scpi.addresses with the instrument's manual.";
  if (HEADER.test(received) && parsePort(received.replace(HEADER, ''), instrument) !== undefined)
    return "The answer has a header before its value. Turn the instrument's response headers off.";
  return 'Check scpi.preset, or scpi.query, scpi.answer and scpi.ports. On a serial line, check link.baud too.';
}

/** The error for a query that timed out. `received` is the last text that arrived instead of an answer. */
export function noAnswerError(
  command: string,
  received: string,
  address: string,
  instrument: Instrument,
): SwitchError {
  if (received === '') {
    const advice =
      'Check the power, the link, and scpi.terminator, and that the instrument knows this command.';
    return new SwitchError('link_down', `No answer to "${command}" from ${address}.`, advice);
  }
  return new SwitchError(
    'link_down',
    `Cannot make sense of "${printableExcerpt(received)}", the answer to "${command}" from ${address}.`,
    adviceFor(received, instrument),
  );
}
