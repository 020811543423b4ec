import type { Clock } from '../../common/clock.js';
import type { LinkCandidate, Ping } from '../../matrix/drivers/doctor.js';
import { type Round, waitMsFor } from './link-candidates.js';
import type { PingReply, Probe } from './probe.js';

const SEARCH_TIMEOUT_MS = 20_000;
/** The wait for an instrument's welcome banner, which could be mistaken for a reply. */
const BANNER_WAIT_MS = 100;

export interface SearchOptions {
  readonly clock: Clock;
  readonly open: (candidate: LinkCandidate) => Promise<Probe>;
  readonly pingFor: (candidate: LinkCandidate) => Ping;
}

export interface SearchResult {
  /** The candidate at which the switch answered. */
  found?: LinkCandidate;
  /** The candidates at which some other device answered. */
  readonly otherDevices: LinkCandidate[];
  hasTimedOut: boolean;
}

async function* repliesInRound(
  round: Round,
  options: SearchOptions,
  isOver: () => boolean,
): AsyncGenerator<PingReply> {
  // An adapter may refuse a baud rate, and that rules out only this round.
  const probe = await options.open(round[0]).catch(() => undefined);
  if (!probe) return;
  try {
    if (round[0].terminator !== undefined && round[0].type !== 'serial') await probe.listen(BANNER_WAIT_MS);
    for (const [index, candidate] of round.entries()) {
      if (isOver() || probe.lossReason !== undefined) return;
      const ping = options.pingFor(candidate);
      const answer = await probe.ask(candidate, ping, waitMsFor(candidate, ping, index === round.length - 1));
      if (answer) yield answer;
    }
  } finally {
    await probe.close();
  }
}

/** Tries the candidates in order, until the switch answers or the search times out. */
export async function search(rounds: readonly Round[], options: SearchOptions): Promise<SearchResult> {
  const endMs = options.clock.monotonicMs() + SEARCH_TIMEOUT_MS;
  const result: SearchResult = { otherDevices: [], hasTimedOut: false };
  const isOver = (): boolean => (result.hasTimedOut = options.clock.monotonicMs() >= endMs);
  for (const round of rounds) {
    if (isOver()) break;
    for await (const { candidate, from } of repliesInRound(round, options, isOver)) {
      if (from === 'switch') return { ...result, found: candidate };
      result.otherDevices.push(candidate);
    }
  }
  return result;
}
