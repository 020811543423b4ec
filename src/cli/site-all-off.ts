import { sleep, systemClock } from '../common/clock.js';
import { codeOf, LensbeamError, messageOf } from '../common/errors.js';
import { groupBy } from '../common/lists.js';
import { loadSite } from '../formats/site/site-file.js';
import type { Site, SiteSwitch } from '../site/site.js';
import { addressOf } from '../matrix/link/link-settings.js';
import { askHolder, describeHolder, type HolderReply, lockNamesOf } from '../storage/claim/switch-locks.js';
import { turnSwitchesOff } from '../storage/claim/turn-off.js';
import { storeAllOff, type StoredChange } from '../storage/orders/stored-all-off.js';
import { allOffAt, emulatedNote, type OffOutcome } from './controller-all-off.js';

/** Long enough for a controller to start, or for `hil` to tidy up after itself. */
const HOLDER_TIMEOUT_MS = 20_000;
const RETRY_MS = 50;

type Storing = Promise<StoredChange | { failure: string }>;

class SiteAllOff {
  private readonly outcome: OffOutcome = { notes: [], unconfirmed: [], unstored: [] };
  /** The switches that have not been turned off yet, each with the latest reason. */
  private readonly obstacles: Map<SiteSwitch, string>;
  private readonly takenByController = new Set<SiteSwitch>();
  private readonly askedUrls = new Map<string, Promise<void>>();
  /** Storing starts as soon as a switch turns out to have no controller. */
  private storing: Storing | undefined;

  constructor(
    private readonly site: Site,
    private readonly dataDir: string | undefined,
    private readonly urlFor: (ownUrl: string) => string,
  ) {
    this.obstacles = new Map(site.switches.map((entry) => [entry, '']));
  }

  /** Lines are handled in parallel, so that a slow holder of one line doesn't keep another line's switches on. */
  async run(): Promise<OffOutcome> {
    const { outcome, obstacles } = this;
    const lines = groupBy(this.site.switches, ({ link }) => addressOf(link));
    await Promise.all([...lines.values()].map((entries) => this.turnLineOff(entries)));
    for (const [{ id }, obstacle] of obstacles)
      outcome.unconfirmed.push(`Switch ${id} was not turned off. ${obstacle}`);
    // A controller that answered late has stored the order itself.
    const isOursToStore = this.site.switches.some((entry) => !this.takenByController.has(entry));
    const stored = isOursToStore ? await this.store() : undefined;
    if (stored && 'failure' in stored) outcome.unstored.push(stored.failure);
    else if (stored) outcome.notes.push(`The order is stored in ${stored.folder}.`);
    return outcome;
  }

  private async turnLineOff(entries: readonly SiteSwitch[]): Promise<void> {
    const endMs = systemClock.monotonicMs() + HOLDER_TIMEOUT_MS;
    const left = (): SiteSwitch[] => entries.filter((entry) => this.obstacles.has(entry));
    for (;;) {
      const free: SiteSwitch[] = [];
      for (const entry of left()) {
        const holder = await askHolder(await lockNamesOf(this.site, entry), 'off');
        if (holder) await this.attempt([entry], this.delegateTo(holder, entry));
        else free.push(entry);
      }
      // A serial port that is still held for one unit can't be opened for another.
      const isPortHeld = entries[0]?.link.type === 'serial' && free.length < left().length;
      if (free.length > 0 && !isPortHeld) await this.attempt(free, this.turnOff(free));
      if (left().length === 0 || systemClock.monotonicMs() > endMs) return;
      await sleep(systemClock, RETRY_MS);
    }
  }

  /** `work` throws if these switches must be tried again. */
  private async attempt(entries: readonly SiteSwitch[], work: Promise<void>): Promise<void> {
    try {
      await work;
      for (const entry of entries) this.obstacles.delete(entry);
    } catch (error) {
      if (!(error instanceof LensbeamError)) throw error;
      for (const entry of entries) this.obstacles.set(entry, error.message);
    }
  }

  private async delegateTo(holder: HolderReply, entry: SiteSwitch): Promise<void> {
    const { url, isOff }: Partial<Exclude<HolderReply, 'silent'>> = holder === 'silent' ? {} : holder;
    if (url) {
      if (!this.askedUrls.has(url)) this.askedUrls.set(url, this.askController(url));
      await this.askedUrls.get(url);
      this.takenByController.add(entry);
      return;
    }
    // A controller that is starting will store the order itself.
    if (url !== null) await this.store();
    if (!isOff) throw new LensbeamError('switch_taken', `It is held by ${describeHolder(holder)}.`);
  }

  private async askController(url: string): Promise<void> {
    const { outcome } = this;
    try {
      const answer = await allOffAt(this.urlFor(url));
      for (const list of ['notes', 'unconfirmed', 'unstored'] as const) outcome[list].push(...answer[list]);
    } catch (error) {
      // The controller may have just stopped, in which case we must turn the switch off ourselves.
      if (codeOf(error) === 'unreachable') {
        this.askedUrls.delete(url);
        throw error;
      }
      outcome.unconfirmed.push(`The controller at ${url} did not take the order. ${messageOf(error)}`);
    }
  }

  private async turnOff(switches: readonly SiteSwitch[]): Promise<void> {
    // The holder that has just exited may have been keeping the folder locked, so try again.
    this.storing &&= this.storing.then((last) => ('failure' in last ? this.storeAnew() : last));
    const storing = this.store();
    if (switches[0]?.link.type === 'emulator')
      this.outcome.notes.push(...switches.map(({ id }) => emulatedNote(id)));
    else this.outcome.unconfirmed.push(...(await turnSwitchesOff({ ...this.site, switches }, storing)));
  }

  private store(): Storing {
    return (this.storing ??= this.storeAnew());
  }

  private storeAnew(): Storing {
    return storeAllOff(this.site, this.dataDir).catch((error: unknown) => ({ failure: messageOf(error) }));
  }
}

/** Turns a site off, whoever holds its switches: a controller, another command, or nobody. */
export function turnSiteOff(
  config: string,
  dataDir: string | undefined,
  urlFor: (ownUrl: string) => string,
): Promise<OffOutcome> {
  return new SiteAllOff(loadSite(config), dataDir, urlFor).run();
}
