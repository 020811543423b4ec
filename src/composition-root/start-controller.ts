import type { Observable } from 'rxjs';
import { systemClock } from '../common/clock.js';
import { codeOf, LensbeamError, messageOf } from '../common/errors.js';
import type { Answer } from '../contract/answer.js';
import type { Reply, StationEvent } from '../contract/events.js';
import { throwIfProblem } from '../contract/problem.js';
import type { Report } from '../contract/report.js';
import type { BeamView } from '../contract/site-view.js';
import type { State } from '../contract/state.js';
import { beamView } from '../controller/site-view.js';
import type { Station } from '../controller/station.js';
import type { SiteDescription } from '../site/site-schema.js';
import { defineSite, loadSite } from '../formats/site/site-file.js';
import type { OpenLink } from '../matrix/link/open-link.js';
import { type Claim, claimSwitches } from '../storage/claim/claim-switches.js';
import type { Holder } from '../storage/claim/switch-locks.js';
import { assembleRig, stopRig } from './rig.js';

/** The controller embedded in your own program, with no server. Its answers and errors are the same as the client's. */
export interface Controller {
  readonly events$: Observable<StationEvent>;
  report(report: Report): Promise<Answer>;
  reportAll(reports: readonly Report[]): Promise<Reply[]>;
  /** False if there was no such user. */
  forget(user: string): boolean;
  beams(): BeamView[];
  state(): State;
  /** Turns the chains off, unless the site says to hold. Rejects if a switch did not confirm that. */
  stop(): Promise<void>;
}

/** Claims the station's switches and starts it. It obeys stored orders, and follows `off` and `on`, but stores none. */
async function claimAndStart(station: Station): Promise<Claim> {
  const { site, safetyOrders } = station;
  const holder: Holder = {
    command: 'a program that called startController',
    onAllOff: (switchId) => {
      if (safetyOrders.controls().allOff?.untilTimeMs !== null) void safetyOrders.turnAllOff();
      const entry = station.switches().find(({ id }) => id === switchId);
      return entry?.chains.every(({ port }) => port === 0) ?? false;
    },
  };
  const claim = await claimSwitches(site, holder);
  const { found, storage } = claim;
  if (found.refusal) {
    claim.release();
    throw new LensbeamError('orders_unreadable', found.refusal);
  }
  safetyOrders.merge(found.orders, storage.folder.path);
  claim.watchOrders(({ orders }) => safetyOrders.merge(orders, storage.folder.path));
  holder.onRelease = () => {
    const id = safetyOrders.controls().allOff?.id;
    void storage.read().then(({ orders }) => {
      if (!orders.allOff && safetyOrders.controls().allOff?.id === id) void safetyOrders.releaseAllOff();
    });
  };
  station.start();
  return claim;
}

/**
 * `site` is the path of a site file, or what one would hold. Left out, it is the built-in site. If another
 * process holds one of its switches, nothing is sent to them, and every report throws `switch_taken`.
 */
export function startController(site?: string | SiteDescription): Controller {
  const openLink: OpenLink = async (link, id) => (await starting).openLink(link, id);
  const rig = assembleRig(typeof site === 'object' ? defineSite(site) : loadSite(site), systemClock, {
    openLink,
  });
  const { station } = rig;
  const starting = claimAndStart(station);
  // The alarm is for a program that only watches the state or the events, and so never sees a report fail.
  const started = starting.catch((error: unknown) => {
    const advice = 'This controller drives nothing. Stop it, and start another once that is fixed.';
    station.alarms.raise({
      code: codeOf(error) ?? 'internal',
      switch: null,
      detail: messageOf(error),
      advice,
    });
  });
  return {
    events$: station.events$,
    report: (report) => starting.then(() => station.report(report)).then(throwIfProblem),
    reportAll: (reports) => starting.then(() => station.reportAll(reports)),
    forget: (user) => station.forget(user),
    beams: () => station.site.beams.map(beamView),
    state: () => station.state(),
    stop: async () => {
      const claim = await started;
      const unconfirmed = await stopRig(rig);
      claim?.release();
      if (!claim || unconfirmed.length === 0) return;
      throw new LensbeamError(
        'not_confirmed',
        `Switch ${unconfirmed.join(', ')} did not confirm that its chains are off.`,
      );
    },
  };
}
