import { sum } from '../../common/numbers.js';
import type { UserState } from '../../contract/state.js';
import type { Scene } from '../scene.js';
import type { Statistic } from './card.js';
import { isConfirmed } from './chains.js';

const isServed = ({ state }: UserState): boolean => state === 'served';

/** The three headline counts, for one mast or many. */
export function summaryOf(scenes: readonly Scene[]): Statistic[] {
  const chains = scenes.flatMap((scene) => scene.chains);
  const users = scenes.flatMap((scene) => scene.users ?? []);
  const alarms = scenes.flatMap((scene) => scene.alarms ?? []);

  const userCount = sum(scenes.map((scene) => scene.userCount ?? scene.users?.length ?? 0));
  // A truncated list has its served users first. If all of its users are served, more may be.
  const mayBeMore = scenes.some(
    (scene) => scene.users?.every(isServed) && scene.users.length < (scene.userCount ?? 0),
  );
  const knowsUsers = scenes.some((scene) => scene.users);
  const knowsAlarms = scenes.some((scene) => scene.alarms);
  return [
    {
      label: 'Chains confirmed',
      value: knowsAlarms ? `${chains.filter(isConfirmed).length} of ${chains.length}` : undefined,
    },
    {
      label: 'Users served',
      value: knowsUsers
        ? `${users.filter(isServed).length}${mayBeMore ? '+' : ''} of ${userCount}`
        : undefined,
    },
    {
      label: 'Alarms',
      value: knowsAlarms ? String(alarms.length || 'None') : undefined,
      isBad: alarms.length > 0,
    },
  ];
}
