import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { sentenceCase } from '../../charts/labels.js';
import { pathThrough, type Point, polarPoint, translateTo } from '../../charts/paths.js';
import type { UserState } from '../../contract/state.js';
import { type Chain, chainServing } from '../parts/chains.js';
import { shortNames } from '../parts/short-names.js';
import { UserMark } from '../parts/user-mark.js';
import { clampToView, type Polar, type View } from './geometry.js';
import { isPin, type Pins } from './use-pins.js';
import { useTrails } from './use-trails.js';

const MAX_NAMED_USERS = 16;
/** A user of unknown range is drawn at this fraction of the rim's range. */
const UNKNOWN_RANGE_FRACTION = 0.65;
const KEY_REPEAT_WINDOW_MS = 1000;
const AZIMUTH_STEPS_DEG: Readonly<Record<string, number>> = { ArrowLeft: -1, ArrowRight: 1 };
const RANGE_STEPS: Readonly<Record<string, number>> = { ArrowDown: -1, ArrowUp: 1 };

export type LocatedUser = UserState & { azimuthDeg: number };

interface UserLayerProps {
  readonly users: readonly LocatedUser[];
  readonly chains: readonly Chain[];
  readonly timeMs: number;
  readonly view: View;
  readonly rimM: number;
  readonly pins: Pins | undefined;
  /** The users that match the search. Undefined if the search box is empty. */
  readonly found: ReadonlySet<UserState> | undefined;
}

/** Each key press moves on from the last position sent, because keys repeat faster than the state updates. */
function usePinKeys(pins: Pins | undefined, rimM: number): (event: KeyboardEvent, user: LocatedUser) => void {
  const last = useRef<Polar & { user: string; atMs: number }>(null);
  return (event, { user, azimuthDeg, rangeM, priority }) => {
    const multiplier = event.shiftKey ? 5 : 1;
    const azimuthStepDeg = multiplier * (AZIMUTH_STEPS_DEG[event.key] ?? 0);
    const rangeStepM = (multiplier * (RANGE_STEPS[event.key] ?? 0) * rimM) / 50;
    if (event.key === 'Delete' || event.key === 'Backspace') pins?.remove(user);
    else if (azimuthStepDeg || rangeStepM) {
      const isRepeat =
        last.current?.user === user && event.timeStamp - last.current.atMs < KEY_REPEAT_WINDOW_MS;
      const from = (isRepeat && last.current) || { azimuthDeg, rangeM: rangeM ?? rimM };
      const to = {
        azimuthDeg: from.azimuthDeg + azimuthStepDeg,
        rangeM: Math.max(rimM / 50, from.rangeM + rangeStepM),
      };
      last.current = { ...to, user, atMs: event.timeStamp };
      pins?.move(user, to, priority);
    } else return;
    event.preventDefault();
  };
}

interface Label {
  readonly user: string;
  readonly text: string;
  readonly at: Point;
  readonly halfPx: number;
}

/** A label goes to the right of its user if there is room, or else to the left. Otherwise it is omitted. */
function placeLabels(marks: readonly { user: UserState; at: Point }[], view: View): Label[] {
  const names: Label[] = [];
  const short = shortNames(
    marks.map(({ user }) => user.user),
    16,
  );
  for (const {
    user: { user },
    at: { x, y },
  } of marks) {
    const text = short(user);
    const halfPx = 3.5 * text.length;
    const offsetPx = halfPx + (isPin(user) ? 17 : 10);
    const isFree = (at: Point): boolean =>
      Math.abs(at.x - view.left - view.width / 2) + halfPx < view.width / 2 &&
      [...names, ...marks.map((mark) => ({ at: mark.at, halfPx: 6 }))].every(
        (other) => Math.abs(other.at.y - y) > 12 || Math.abs(other.at.x - at.x) > halfPx + other.halfPx,
      );
    const at = [
      { x: x + offsetPx, y },
      { x: x - offsetPx, y },
    ].find(isFree);
    if (at) names.push({ user, text, at, halfPx });
  }
  return names;
}

export function UserLayer({ users, chains, timeMs, view, rimM, pins, found }: UserLayerProps): VNode {
  const onPinKey = usePinKeys(pins, rimM);
  const trails = useTrails(users, timeMs);
  const pointOf = ({ azimuthDeg, rangeM }: Polar): Point =>
    clampToView(polarPoint(azimuthDeg, (rangeM / rimM) * view.rimPx), view, 8);
  const marks = users.map((user) => ({
    user,
    at: pointOf({ azimuthDeg: user.azimuthDeg, rangeM: user.rangeM ?? UNKNOWN_RANGE_FRACTION * rimM }),
    colour: chainServing(user, chains)?.colour ?? 'idle',
  }));
  const pinMarks = marks.filter(({ user }) => isPin(user.user));
  const otherMarks = marks.filter(({ user }) => !isPin(user.user));
  const matching = otherMarks.filter(({ user }) => found?.has(user) ?? true);
  const named = placeLabels([...pinMarks, ...(matching.length <= MAX_NAMED_USERS ? matching : [])], view);
  return (
    <g class={users.length > MAX_NAMED_USERS ? 'users crowd' : 'users'}>
      {otherMarks.map(({ user, at, colour }) => (
        <g key={user.user} class={colour}>
          {user.rangeM === null ? (
            <path
              class="sightline"
              d={pathThrough([{ x: 0, y: 0 }, polarPoint(user.azimuthDeg, view.rimPx)])}
            />
          ) : (
            <path class="trail" d={pathThrough([...(trails.get(user.user) ?? []).map(pointOf), at])} />
          )}
          <g transform={translateTo(at)}>
            <title>{`${user.user}: ${sentenceCase(user.state)}`}</title>
            <UserMark state={user.state} />
          </g>
        </g>
      ))}
      {pinMarks.map(({ user, at, colour }) => (
        <g
          key={user.user}
          class={`pin ${colour}`}
          transform={translateTo(at)}
          role={pins ? 'application' : 'img'}
          tabindex={pins ? 0 : undefined}
          aria-label={`${user.user}: ${sentenceCase(user.state)}`}
          data-pin={user.user}
          // Anywhere else on the map, a swipe scrolls the page.
          onTouchStart={(event) => pins && event.preventDefault()}
          onKeyDown={(event) => onPinKey(event, user)}
        >
          <circle class="handle" r="14" />
          <UserMark state={user.state} />
        </g>
      ))}
      {marks.map(
        ({ user, at }) =>
          found?.has(user) && (
            <circle
              key={user.user}
              class="found"
              role="img"
              aria-label={`Found: ${user.user}`}
              cx={at.x}
              cy={at.y}
              r="9"
            />
          ),
      )}
      {named.map(({ user, text, at }) => (
        <text key={user} class="user-name" x={at.x} y={at.y}>
          {text}
        </text>
      ))}
    </g>
  );
}
