import { systemClock } from '../../common/clock.js';
import { LensbeamError } from '../../common/errors.js';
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

/** An external program that chooses horns, given with `--policy`. */
export class Policy {
  private constructor(
    private readonly client: JsonLinesClient,
    private readonly horns: readonly string[],
  ) {}

  static async start(
    command: readonly string[],
    beams: readonly BeamView[],
    onLog: (line: string) => void,
  ): Promise<Policy> {
    const client = new JsonLinesClient(await startProgram(command, { onLog }), systemClock, 'The policy');
    try {
      await client.ask({ do: 'start', beams }, START_TIMEOUT_MS);
    } catch (error) {
      await client.close();
      throw error;
    }
    return new Policy(
      client,
      beams.map(({ horn }) => horn),
    );
  }

  /** Returns undefined if the policy chooses no horn for this user. */
  async choose(report: Report): Promise<string | undefined> {
    const { horn } = await this.client.ask({ do: 'choose', report }, CHOICE_TIMEOUT_MS);
    if (horn === null) return undefined;
    if (typeof horn === 'string' && this.horns.includes(horn)) return horn;
    const problem =
      typeof horn === 'string'
        ? `chose ${excerpt(horn)}, which is not a horn of this site. ${hintFor(horn, this.horns)}`
        : 'must answer "choose" with "horn": an id in quotes, or null for none.';
    throw new LensbeamError('bad_policy', `The policy ${problem}`);
  }

  close(): Promise<void> {
    return this.client.close();
  }
}
