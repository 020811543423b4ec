import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { Clock } from '../../common/clock.js';
import { parseJson } from '../../common/json.js';
import type { Reason } from '../../contract/answer.js';
import type { FleetSites, MastView } from '../../contract/fleet.js';
import { LIMITS } from '../../contract/limits.js';
import { type SiteView, siteViewSchema } from '../../contract/site-view.js';
import { type State, stateSchema } from '../../contract/state.js';
import { STATE_INTERVAL_MS } from '../mqtt/topics.js';

/** A mast counts as silent when two states in a row are missing. */
const SILENT_AFTER_MS = 2.5 * STATE_INTERVAL_MS;
/** The total is shared among the masts, so that a page update stays small however large the fleet is. */
const USERS_SHOWN = { total: 1000, minPerMast: 5 };

/**
 * A newer mast may report states that this version doesn't know. They become `unknown`, with the original in
 * `newerState`.
 */
const withKnownState =
  (known: readonly string[]) =>
  (entry: unknown): unknown => {
    const { state } = (entry ?? {}) as { state?: unknown };
    return typeof state !== 'string' || known.includes(state)
      ? entry
      : { ...(entry as object), state: 'unknown', newerState: state };
  };
const newerState = z.string().optional();
const reason = z.custom<Reason>((word) => typeof word === 'string').optional();
const user = stateSchema.shape.users.element.extend({ newerState, reason });
const switchState = stateSchema.shape.switches.element;
const chain = switchState.shape.chains.element.extend({ newerState });
const receivedStateSchema = stateSchema.extend({
  /** This is present only if the mast left users out to fit the broker's packet limit. */
  userCount: z.int().optional(),
  switches: z.array(
    switchState.extend({ chains: z.array(z.preprocess(withKnownState(chain.shape.state.options), chain)) }),
  ),
  users: z.array(z.preprocess(withKnownState(user.shape.state.options), user)),
});

interface Mast {
  site?: SiteView;
  latest?: { state: State & { userCount?: number }; monotonicMs: number } | undefined;
  lastHeardTimeMs: number | null;
}

/** The latest messages of each mast. Their age is measured on this machine's clock, never on a mast's. */
export class Masts {
  sitesRevision = 0;
  malformedMessageCount = 0;
  private readonly byId = new Map<string, Mast>();

  constructor(private readonly clock: Clock) {}

  receive(topic: string, payload: Buffer, isRetained: boolean): void {
    const [, id = '', name] = topic.split('/');
    if (payload.length === 0) return name === 'state' ? undefined : this.remove(id);
    const mast = this.byId.get(id) ?? { lastHeardTimeMs: null };
    const hasRoom = this.byId.has(id) || this.byId.size < LIMITS.fleetMasts;
    if (hasRoom && this.apply(mast, name, payload, isRetained)) this.byId.set(id, mast);
    else this.malformedMessageCount++;
  }

  /** Marks every mast as silent, for when the broker connection is lost. */
  markAllSilent(): void {
    for (const mast of this.byId.values()) mast.latest = undefined;
  }

  views(): MastView[] {
    const shownCount = Math.max(USERS_SHOWN.minPerMast, Math.floor(USERS_SHOWN.total / this.byId.size));
    const oldestMs = this.clock.monotonicMs() - SILENT_AFTER_MS;
    return [...this.byId]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([id, { latest, lastHeardTimeMs }]) => {
        if (!latest || latest.monotonicMs < oldestMs)
          return { id, state: null, userCount: 0, lastHeardTimeMs };
        const { users, userCount = users.length } = latest.state;
        return {
          id,
          state: { ...latest.state, users: users.slice(0, shownCount) },
          userCount,
          lastHeardTimeMs,
        };
      });
  }

  sites(): FleetSites {
    const sites = [...this.byId].flatMap(([id, { site }]) => (site ? [{ id, site }] : []));
    return { sitesRevision: this.sitesRevision, sites };
  }

  /** The masts that publish their state, but whose site has not come. */
  idsWithoutSite(): string[] {
    return [...this.byId].filter(([, { latest, site }]) => latest && !site).map(([id]) => id);
  }

  /** Returns false, and changes nothing, if the message is malformed. */
  private apply(mast: Mast, name: string | undefined, payload: Buffer, isRetained: boolean): boolean {
    if (name === 'availability') return this.applyAvailability(mast, payload.toString());
    if (name === 'site') return this.applySite(mast, parseJson(payload.toString()));
    const state = receivedStateSchema.safeParse(parseJson(payload.toString())).data;
    // A retained state is ignored because its age is unknown. A live one follows within a second.
    if (!state || isRetained) return state !== undefined;
    state.users.sort((a, b) => Number(b.state === 'served') - Number(a.state === 'served'));
    mast.latest = { state, monotonicMs: this.clock.monotonicMs() };
    mast.lastHeardTimeMs = this.clock.timeMs();
    return true;
  }

  private applyAvailability(mast: Mast, word: string): boolean {
    if (word === 'offline') mast.latest = undefined;
    return word === 'online' || word === 'offline';
  }

  private applySite(mast: Mast, message: unknown): boolean {
    const site = siteViewSchema.safeParse(message).data;
    if (!site) return false;
    // A mast resends its site on each connection, and a new revision makes every page fetch all sites again.
    if (!isDeepStrictEqual(site, mast.site)) this.sitesRevision++;
    mast.site = site;
    return true;
  }

  /** Clearing a mast's retained `site` and `availability` retires it. */
  private remove(id: string): void {
    if (this.byId.delete(id)) this.sitesRevision++;
  }
}
