import { describe, expect, it } from 'vitest';
import { fleetOfOne } from './fleet-of-one.js';

describe("the fleet's view of a mast", () => {
  it("lasts 2.5 s by the fleet's clock, whatever the mast's clock says", async () => {
    const { clock, hear, state, first } = await fleetOfOne();
    hear('a/state', { ...state, timeMs: 0 });
    const heardTimeMs = clock.timeMs();
    await clock.advance(2400);
    expect(first()).toMatchObject({ state: { users: [{ horn: 'H2' }] }, userCount: 1 });
    await clock.advance(200);
    expect(first()).toEqual({ id: 'a', state: null, userCount: 0, lastHeardTimeMs: heardTimeMs });
  });

  it('ends with its last will, and is not revived by a retained state', async () => {
    const { hear, state, first } = await fleetOfOne();
    hear('a/availability', 'offline');
    hear('a/availability', 'online', true);
    hear('a/state', state, true);
    expect(first().state).toBeNull();
  });

  it('is not changed by a malformed message, which is counted', async () => {
    const { masts, hear, state } = await fleetOfOne();
    const before = structuredClone([masts.views(), masts.sites()]);
    for (const id of ['a', 'b']) {
      for (const message of ['{', 'null', [], { ...state, users: 7 }]) hear(`${id}/state`, message);
      hear(`${id}/site`, state);
      hear(`${id}/availability`, 'perhaps');
    }
    expect([masts.views(), masts.sites()]).toEqual(before);
    expect(masts.malformedMessageCount).toBe(12);
  });

  it("reads a later version's new states as unknown", async () => {
    const { hear, state, first } = await fleetOfOne();
    hear('a/state', JSON.stringify({ ...state, news: 1 }).replace(/"(served|confirmed)"/g, '"parked"'));
    expect(first().state).toMatchObject({
      users: [{ state: 'unknown' }],
      switches: [{ chains: [{ state: 'unknown' }, { state: 'unknown' }] }],
    });
  });

  it("keeps a later version's own words for a state and a reason", async () => {
    const { hear, state, first } = await fleetOfOne();
    hear('a/state', { ...state, users: [{ ...state.users[0], state: 'parked', reason: 'new_moon' }] });
    expect(first().state?.users).toMatchObject([{ newerState: 'parked', reason: 'new_moon' }]);
  });

  it('lists only some of its users, with the served ones first', async () => {
    const { hear, state, first } = await fleetOfOne();
    const waiting = Array(3000).fill({ ...state.users[0], user: 'waiter', state: 'waiting' });
    for (const id of ['a', 'b']) hear(`${id}/state`, { ...state, users: [...waiting, ...state.users] });
    const { userCount, state: shown } = first();
    expect([userCount, shown?.users.length, shown?.users[0]?.user]).toEqual([3001, 500, 'ue']);
  });

  it('has a new revision only when its site changes, and is removed when the site is cleared', async () => {
    const { masts, hear, site } = await fleetOfOne();
    hear('a/site', site);
    expect(masts.sitesRevision).toBe(1);
    hear('a/site', '');
    expect([masts.views(), masts.sites()]).toEqual([[], { sitesRevision: 2, sites: [] }]);
  });
});
