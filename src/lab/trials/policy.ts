import { systemClock } from '../../common/clock.js';
import { LensbeamError, messageOf } from '../../common/errors.js';
import { hintFor } from '../../common/hints.js';
import { JsonLinesClient } from '../../common/json-lines.js';
import { startProgram } from '../../common/program-stream.js';
import { excerpt } from '../../common/text.js';
import type { Report } from '../../contract/report.js';
import type { BeamView } from '../../contract/site-view.js';

/** Loading a model can take this long. */
const START_TIMEOUT_MS = 120_000;
const CHOICE_TIMEOUT_MS = 10_000;

/** Splits at spaces outside quotes. A backslash is not an escape, so that Windows paths work. */
export function splitCommand(line: string): string[] {
  const QUOTED = /"([^"]*)"|'([^']*)'/g;
  if (/["']/.test(line.replace(QUOTED, '')))
    throw new LensbeamError('bad_policy', `The policy ${excerpt(line)} has a quote that is never closed.`);
  const words = line.match(/(?:"[^"]*"|'[^']*'|[^\s"'])+/g);
  if (!words) throw new LensbeamError('bad_policy', 'The policy names no program.');
  return words.map((word) => word.replace(QUOTED, '$1$2'));
}

/** The first is `policy`, and the others are `policy2`, `policy3` and so on. */
export type PolicyName = `policy${number | ''}`;

export const isPolicyName = (name: string): name is PolicyName => name.startsWith('policy');

/** One `--policy`. */
export interface PolicyProgram {
  readonly name: PolicyName;
  /** The command, as it was typed. */
  readonly line: string;
  /** Begins each message about it. */
  readonly subject: string;
}

export const policyPrograms = (lines: readonly string[]): PolicyProgram[] =>
  lines.map((line, index) => {
    const name: PolicyName = index === 0 ? 'policy' : `policy${index + 1}`;
    return { name, line, subject: lines.length > 1 ? `${name} (${excerpt(line)})` : 'The policy' };
  });

/** Says which command has which name, if there are several. */
export const policyNotes = (programs: readonly PolicyProgram[]): string[] =>
  programs.length > 1 ? programs.map(({ name, line }) => `${name} is \`${line}\`.`) : [];

/** What lensbeam's own tracker knows besides a report. */
export interface ReportContext {
  /** Unix time, on the same clock as a report's `timeMs`. */
  readonly nowMs: number;
  /** The horn that a bare level was measured on. It is undefined if the chain was moving or off. */
  readonly heardHorn?: string | undefined;
}

/** An external program that chooses horns. */
export class Policy {
  private constructor(
    readonly program: PolicyProgram,
    private readonly client: JsonLinesClient,
    private readonly horns: readonly string[],
  ) {}

  static async start(
    program: PolicyProgram,
    beams: readonly BeamView[],
    onLog: (line: string) => void,
  ): Promise<Policy> {
    const stream = await startProgram(splitCommand(program.line), { onLog }).catch((cause: unknown) => {
      throw new LensbeamError('cannot_start', `${program.subject} failed. ${messageOf(cause)}`, { cause });
    });
    const client = new JsonLinesClient(stream, systemClock, program.subject);
    try {
      await client.ask({ do: 'start', beams }, START_TIMEOUT_MS);
    } catch (error) {
      await client.close();
      throw error;
    }
    return new Policy(
      program,
      client,
      beams.map(({ horn }) => horn),
    );
  }

  /** Returns undefined if the policy chooses no horn for this user. */
  async choose(report: Report, { nowMs, heardHorn }: ReportContext): Promise<string | undefined> {
    const request = { do: 'choose', report, nowMs, heardHorn: heardHorn ?? null };
    const { horn } = await this.client.ask(request, CHOICE_TIMEOUT_MS);
    if (horn === null) return undefined;
    if (typeof horn === 'string' && this.horns.includes(horn)) return horn;
    const problem =
      typeof horn === 'string'
        ? `chose ${excerpt(horn)}, which is not a horn of this site. ${hintFor(horn, this.horns)}`
        : 'must answer "choose" with "horn": an id in quotes, or null for none.';
    throw new LensbeamError('bad_policy', `${this.program.subject} ${problem}`);
  }

  close(): Promise<void> {
    return this.client.close();
  }
}
