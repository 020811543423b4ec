import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { clockTime } from '../../charts/labels.js';
import { codeOf } from '../../common/errors.js';
import type { LensbeamClient } from '../../contract/client.js';
import type { State, SwitchState } from '../../contract/state.js';
import { Failure, failureText, isUnanswered } from './commands.js';

export interface Outcome {
  readonly phase: 'pending' | 'confirmed' | 'failed' | 'unknown';
  readonly detail: string;
  /** The time of the outcome, by this page's clock. It is set only if no state has arrived since. */
  readonly timeMs?: number | undefined;
}

/** The outcome of the all-off in a state, whoever ordered it. Read-backs from before `sinceTimeMs` don't count. */
export function allOffOutcome({ controls, switches, alarms }: State, sinceTimeMs = 0): Outcome | undefined {
  if (!controls.allOff) return undefined;
  const isOff = ({ chains }: SwitchState): boolean =>
    chains.every(
      ({ state, port, confirmedTimeMs }) =>
        state === 'confirmed' && port === 0 && (confirmedTimeMs ?? 0) >= sinceTimeMs,
    );
  const hasFault = ({ id, link, chains }: SwitchState): boolean =>
    !link.isUp || chains.some(({ stuck }) => stuck) || alarms.some((alarm) => alarm.switch === id);
  const unconfirmed = switches.filter((entry) => !isOff(entry));
  const ids = unconfirmed.map(({ id }) => id).join(', ');
  if (unconfirmed.length === 0) return { phase: 'confirmed', detail: 'Confirmed off' };
  return unconfirmed.some(hasFault)
    ? { phase: 'failed', detail: `Not confirmed by ${ids}` }
    : { phase: 'pending', detail: `Waiting for ${ids}` };
}

/** This page's own all-off request. It is shown until the state has newer information. */
interface Attempt extends Outcome {
  /** Set if the answer was that a switch had not confirmed. The time is by the server's clock. */
  readonly unconfirmedTimeMs?: number | undefined;
}

function attemptAfter(error: unknown, timeMs = 0): Attempt {
  return {
    phase: isUnanswered(error) ? 'unknown' : 'failed',
    detail: failureText('All off', error),
    unconfirmedTimeMs: codeOf(error) === 'not_confirmed' ? timeMs : undefined,
  };
}

function isSuperseded({ phase, unconfirmedTimeMs }: Attempt, state: State): boolean {
  if (phase === 'pending') return false;
  if (phase === 'confirmed') return true;
  const outcome = allOffOutcome(state, unconfirmedTimeMs);
  return unconfirmedTimeMs === undefined ? !!outcome : !outcome || outcome.phase === 'confirmed';
}

export interface AllOff {
  readonly outcome: Outcome | undefined;
  readonly failure: VNode | undefined;
  readonly send: (ttlMs?: number) => Promise<void>;
}

export function useAllOff(client: LensbeamClient, state: State | undefined): AllOff {
  const [attempt, setAttempt] = useState<Attempt>();
  const last = useMemo((): { state?: State } => ({}), [client]);
  const pressCount = useRef(0);
  if (state) last.state = state;
  useLayoutEffect(() => setAttempt(undefined), [client]);
  useLayoutEffect(() => {
    if (state && attempt && isSuperseded(attempt, state)) setAttempt(undefined);
  }, [state]);

  const send = async (ttlMs = 0): Promise<void> => {
    const press = ++pressCount.current;
    setAttempt({ phase: 'pending', detail: 'Waiting for the switches' });
    const answered = await client.turnAllOff({ ttlMs, confirm: true }).then(
      (): Attempt => ({ phase: 'confirmed', detail: 'Confirmed off', timeMs: Date.now() }),
      (error) => attemptAfter(error, last.state?.timeMs),
    );
    if (press === pressCount.current) setAttempt(answered);
  };
  const isUncertain = !state && (attempt ? attempt.phase === 'pending' : last.state?.controls.allOff);
  const outcome: Outcome | undefined = isUncertain
    ? { phase: 'unknown', detail: 'lensbeam is not responding, so the beams may be on or off' }
    : (attempt ?? (state && allOffOutcome(state)));
  const hasFailed = attempt?.phase === 'failed' || attempt?.phase === 'unknown';
  return {
    outcome: outcome && state ? { ...outcome, timeMs: undefined } : outcome,
    failure: hasFailed ? (
      <Failure text={attempt.detail} onDismiss={() => setAttempt(undefined)} />
    ) : undefined,
    send,
  };
}

export const allOffText = ({ phase, timeMs }: Outcome): string =>
  `All off: ${phase}${timeMs ? ` at ${clockTime(timeMs)}` : ''}`;

export function AllOffNotice(outcome: Outcome): VNode {
  return (
    <span class={`notice ${outcome.phase}`} title={outcome.detail}>
      {allOffText(outcome)}
    </span>
  );
}
