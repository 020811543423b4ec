import { resolve } from 'node:path';
import { type Choice, rankBeams } from '../../antenna/beam.js';
import { directionOf } from '../../antenna/direction.js';
import { directionTo, localPositionOf, rangeOfM } from '../../antenna/position.js';
import { turnDeg } from '../../common/angles.js';
import { counted } from '../../common/format.js';
import { range, round } from '../../common/numbers.js';
import type { Reply } from '../../contract/events.js';
import { isProblem } from '../../contract/problem.js';
import type { Report } from '../../contract/report.js';
import { Station } from '../../controller/station.js';
import { readTrack } from '../../formats/tracks/read-track.js';
import { toReportPosition } from '../../formats/tracks/report-position.js';
import { CheckFailure } from '../../lab/bench/check-failure.js';
import { firstReadTimeoutMs } from '../../matrix/switch-settings.js';
import type { Site } from '../../site/site.js';
import type { StepOf } from './plan-schema.js';
import type { StepContext } from './step-context.js';

const REPORT_PERIOD_MS = 100;
const READY_POLL_MS = 5;
/** If two horns are within this of each other, either is a correct choice. */
const TIE_DB = 0.01;
/** The controller routes around a bad crosspoint, so only its alarms reveal one. */
const SWITCH_ALARMS = ['wrong_port', 'set_aside', 'not_settled', 'refused'];
const DISTURBANCE_ALARMS = ['restart', 'second_master'];

/** Reports that are due together. They state no accuracy, so the controller must not smooth them. */
interface ReportBatch {
  readonly dueMs: number;
  readonly reports: readonly Report[];
}

/** Uses only the beam table, so that the controller's steering is not checked against itself. */
function bestHorns({ beams, mast }: Site, report: Report): Choice[] {
  const position = localPositionOf(mast, report);
  if (position && rangeOfM(position) > (mast.maxRangeM ?? Infinity)) return [];
  const direction = position
    ? directionTo(mast, position)
    : directionOf(report.azimuthDeg ?? 0, report.elevationDeg);
  const ranked = rankBeams(beams, direction, mast.minGainDbi);
  const netDb = (choice?: Choice): number => (choice ? choice.gainDbi - choice.beam.lossDb : 0);
  return ranked.filter((choice) => netDb(ranked[0]) - netDb(choice) <= TIE_DB);
}

/** Returns true if the user was served, and throws if the controller's answer was wrong. */
function checkAnswer(station: Station, report: Report, reply: Reply): boolean {
  if (isProblem(reply)) throw new CheckFailure(`User ${report.user} was not served. ${reply.detail}`);
  const right = bestHorns(station.site, report);
  if (right.some(({ beam }) => beam.horn === reply.horn) && reply.state === 'served') return true;
  const [best] = right;
  if (!best && reply.state === 'out_of_coverage') return false;
  const others = station.state().users.filter(({ user }) => user !== report.user);
  if (best?.beam.chains.every((chain) => others.some((other) => other.chain === chain))) return false;
  const got = reply.state === 'served' ? `served on ${reply.horn}` : reply.state;
  throw new CheckFailure(`User ${report.user} belongs on ${best?.beam.horn ?? 'no horn'}, but was ${got}.`);
}

async function play(
  station: Station,
  batches: Iterable<ReportBatch>,
  withinMs: number,
  context: StepContext,
): Promise<string> {
  const { clock, equipment } = context.bench;
  const fatal = [...SWITCH_ALARMS, ...(equipment.hasStagedFaults ? [] : DISTURBANCE_ALARMS)];
  const startMs = clock.nowMs();
  const horns = new Set<unknown>();
  let servedCount = 0;
  for (const { dueMs, reports } of batches) {
    await clock.pause(startMs + dueMs - clock.nowMs());
    const sentMs = clock.nowMs();
    const replies = await station.reportAll(reports.map((report) => ({ ...report, ttlMs: 0 })));
    const answerMs = clock.nowMs() - sentMs;
    const alarm = station.alarms.list().find(({ code }) => fatal.includes(code));
    const when = `After ${round((sentMs - startMs) / 1000, 1)} s`;
    if (alarm) throw new CheckFailure(`${when} the controller raised ${alarm.code}: ${alarm.detail}`);
    replies.forEach((reply, index) => {
      if (!checkAnswer(station, reports[index] as Report, reply) || isProblem(reply)) return;
      servedCount++;
      horns.add(reply.horn);
    });
    context.record({ quantity: 'answerTime', value: answerMs, unit: 'ms', atMost: withinMs });
  }
  if (servedCount === 0)
    throw new CheckFailure('No user was ever in coverage, so the switch was not tested.', []);
  return `${counted(servedCount, 'report')} served on ${counted(horns.size, 'horn')}`;
}

/** Runs the real controller on the link for the length of the step. It turns the chains off when it stops. */
async function runClosedLoop(
  batches: Iterable<ReportBatch>,
  withinMs: number | undefined,
  context: StepContext,
): Promise<string> {
  const { bench } = context;
  const { clock, line, entry } = bench;
  await bench.release();
  await bench.board?.modbus.close();
  bench.wanted = bench.allOff();
  const station = new Station(bench.site, { clock: clock.base, openLink: () => line.borrow() });
  station.start();
  try {
    const readyByMs = clock.nowMs() + firstReadTimeoutMs(entry);
    while (!station.isReady()) {
      const alarms = station.alarms.list().map(({ detail }) => ` ${detail}`);
      if (clock.nowMs() > readyByMs)
        throw new CheckFailure(`The controller never became ready.${alarms.join('')}`);
      await clock.pause(READY_POLL_MS);
    }
    return await play(station, batches, withinMs ?? entry.confirmTimeoutMs, context);
  } catch (error) {
    throw error instanceof CheckFailure ? bench.withEvidence(error) : error;
  } finally {
    await station.stop();
  }
}

/** Simulates evenly spaced users who move back and forth between the leftmost and the rightmost beam. */
export function moveUsers(step: StepOf<'move-users'>, context: StepContext): Promise<string> {
  const { site, entry, random } = context.bench;
  const originDeg = site.beams[0]?.azimuthDeg ?? 0;
  const turnsDeg = site.beams.map((beam) => turnDeg(originDeg, beam.azimuthDeg));
  const leftDeg = Math.min(...turnsDeg);
  const arcDeg = Math.max(1, Math.max(...turnsDeg) - leftDeg);
  const users = step.users ?? entry.chains;
  const headStartDeg = random.between(0, 2 * arcDeg);
  const azimuthDeg = (user: number, dueMs: number): number => {
    const walkedDeg = headStartDeg + (user * arcDeg) / users + (step.speedDegPerS * dueMs) / 1000;
    return originDeg + leftDeg + Math.abs((walkedDeg % (2 * arcDeg)) - arcDeg);
  };
  function* batches(): Generator<ReportBatch> {
    for (let dueMs = 0; dueMs <= step.forMs; dueMs += REPORT_PERIOD_MS) {
      yield {
        dueMs,
        reports: range(1, users).map((user) => ({ user: `ue${user}`, azimuthDeg: azimuthDeg(user, dueMs) })),
      };
    }
  }
  return runClosedLoop(batches(), step.withinMs, context);
}

export function replayTrack(step: StepOf<'replay'>, context: StepContext): Promise<string> {
  const track = readTrack(resolve(context.folder, step.track));
  function* batches(): Generator<ReportBatch> {
    for (const point of track) {
      const position = { ...toReportPosition(point), accuracyM: undefined, accuracyDeg: undefined };
      yield {
        dueMs: (point.timeMs - track.at(0).timeMs) / step.speed,
        reports: [{ user: point.user ?? 'ue1', ...position }],
      };
    }
  }
  return runClosedLoop(batches(), step.withinMs, context);
}
