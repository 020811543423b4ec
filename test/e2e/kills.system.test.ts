import { expect, it } from 'vitest';
import { soakKills } from '../soak/kills.js';

it('no command connects what an answered order turned off, while the controller is killed at random moments', async () => {
  const { violations, ordersAcrossKills, connections } = await soakKills({ kills: 5 });
  expect(violations).toEqual([]);
  expect(Math.min(ordersAcrossKills, connections)).toBeGreaterThan(0);
});
