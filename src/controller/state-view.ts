import { roundAzimuthDeg } from '../common/angles.js';
import { round } from '../common/numbers.js';
import type { ScheduleState } from '../contract/schedule.js';
import type { ChainState, SwitchState, UserState } from '../contract/state.js';
import type { SwitchView } from '../matrix/switch-matrix.js';
import type { Answers } from './answers.js';
import type { Schedule } from './schedules/schedule.js';
import type { RadioChain } from './steering/radio-chain.js';
import type { User } from './steering/user.js';

function chainState(chain: RadioChain, matrix: SwitchView): ChainState {
  const confirmation = matrix.confirmation(chain.number);
  const strayPort = confirmation ? undefined : matrix.snapshot.strayPorts[chain.number - 1];
  return {
    chain: chain.number,
    state: confirmation ? 'confirmed' : matrix.runningSchedule() ? 'scheduled' : 'unknown',
    horn: (confirmation && chain.beamOn(confirmation.port)?.horn) ?? null,
    port: confirmation?.port ?? null,
    confirmedBy: confirmation?.confirmedBy ?? null,
    confirmedTimeMs: confirmation?.confirmedTimeMs ?? null,
    wantedHorn: chain.wantedBeam?.horn ?? null,
    wantedPort: chain.wantedPort,
    stuck: strayPort === undefined ? null : { port: strayPort },
  };
}

function scheduleState({ request, fullTable }: Schedule, matrix: SwitchView): ScheduleState {
  const read = matrix.loadedSchedule();
  const running = read?.table.id === fullTable.id ? read : undefined;
  return {
    ...request,
    state: running ? 'scheduled' : 'unknown',
    confirmedTimeMs: running?.confirmedTimeMs ?? null,
    ...(running?.counters ?? { edgeCount: null, roundCount: null, ignoredEdgeCount: null }),
  };
}

export function switchState(
  id: string,
  chains: readonly RadioChain[],
  matrix: SwitchView,
  schedule: Schedule | undefined,
): SwitchState {
  return {
    id,
    chains: chains.map((chain) => chainState(chain, matrix)),
    setAside: matrix.snapshot.setAside.toSorted((a, b) => a.chain - b.chain),
    isMechanical: matrix.snapshot.isMechanical,
    link: matrix.snapshot.link,
    ...(schedule && { schedule: scheduleState(schedule, matrix) }),
  };
}

export function userState(user: User, answers: Answers, nowMs: number): UserState {
  const { direction, rangeM, choices } = user.planned.ranking;
  const route = user.wantedRoute();
  const answer = answers.answerFor(user, route);
  return Object.assign(answer, {
    azimuthDeg: direction ? roundAzimuthDeg(direction.azimuthDeg) : null,
    elevationDeg: direction?.elevationDeg === undefined ? null : round(direction.elevationDeg, 2),
    rangeM: rangeM === undefined ? null : round(rangeM, 2),
    priority: user.planned.priority,
    wantedHorn: choices[0]?.beam.horn ?? null,
    belowPeakDb: route && answer.state === 'served' ? round(route.beam.gainDbi - route.gainDbi, 2) : null,
    sharePercent: round(user.sharePercent(nowMs), 1),
  });
}
