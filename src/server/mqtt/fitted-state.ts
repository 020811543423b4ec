import type { State } from '../../contract/state.js';

/**
 * Serialises the state. If it is too long, only the users that fit are kept (served ones first), and `userCount` is
 * added.
 */
export function stateJsonWithin(state: State, maxPayloadBytes: number): string {
  const whole = JSON.stringify(state);
  if (maxPayloadBytes === Infinity || Buffer.byteLength(whole) <= maxPayloadBytes) return whole;
  const fitted: State & { userCount: number } = { ...state, users: [], userCount: state.users.length };
  let leftBytes = maxPayloadBytes - Buffer.byteLength(JSON.stringify(fitted));
  for (const user of state.users.toSorted(
    (a, b) => Number(b.state === 'served') - Number(a.state === 'served'),
  )) {
    leftBytes -= Buffer.byteLength(JSON.stringify(user)) + ','.length;
    if (leftBytes < 0) break;
    fitted.users.push(user);
  }
  return JSON.stringify(fitted);
}
