import { sleep, systemClock } from '../common/clock.js';
import { codeOf, LensbeamError, messageOf } from '../common/errors.js';
import { groupBy } from '../common/lists.js';
import { loadSite, type Site, type SiteSwitch } from '../files/site/site.js';
import { addressOf } from '../matrix/link/link-settings.js';
import { askHolder, describeHolder, lockNamesOf } from '../storage/claim/switch-locks.js';
import { turnSwitchesOff } from '../storage/claim/turn-off.js';
import { storeAllOff } from '../storage/orders/stored-all-off.js';
import { allOffAt, emulatedNote, type OffOutcome } from './controller-all-off.js';

/** Long enough for a controller to start, or for `hil` to tidy up after itself. */
const HOLDER_LIMIT_MS = 20_000;
const ASK_GAP_MS = 50;

class SiteAllOff {
  private readonly outcome: OffOutcome = { notes: [], unconfirmed: [], unstored: [] };
  private readonly askedUrls = new Map<string, Promise<void>>();
  private storing: Promise<unknown> | undefined;

  constructor(
    private readonly site: Site,
    private readonly dataDir: string | undefined,
    private readonly givenUrl: string | undefined,
  ) {}

  /** Each line is dealt with apart, so that one whose holder is slow keeps no other on. */
  async run(): Promise<OffOutcome> {
    const lines = groupBy(this.site.switches, ({ link }) => addressOf(link));
    await Promise.all([...lines.values()].map((entries) => this.turnLineOff(entries)));
    await this.storing;
    return this.outcome;
  }

  private async turnLineOff(entries: readonly SiteSwitch[]): Promise<void> {
    const endMs = systemClock.monotonicMs() + HOLDER_LIMIT_MS;
    const obstacles = new Map(entries.map((entry) => [entry, '']));
    for (; obstacles.size > 0 && systemClock.monotonicMs() < endMs; await sleep(systemClock, ASK_GAP_MS)) {
      const free: SiteSwitch[] = [];
      for (const entry of [...obstacles.keys()]) {
        const result = await this.tellHolder(entry);
        if (result === 'free') free.push(entry);
        else if (result === 'done') obstacles.delete(entry);
        else obstacles.set(entry, result.obstacle);
      }
      // A serial port that is still held for one unit can't be opened for another.
      const isPortHeld = entries[0]?.link.type === 'serial' && free.length < obstacles.size;
      if (free.length === 0 || isPortHeld) continue;
      const obstacle = await this.turnOff(free);
      for (const entry of free) {
        if (obstacle) obstacles.set(entry, obstacle);
        else obstacles.delete(entry);
      }
    }
    for (const [{ id }, obstacle] of obstacles)
      this.outcome.unconfirmed.push(`Switch ${id} was not turned off. ${obstacle}`);
    if (obstacles.size > 0) await this.store();
  }

  private async tellHolder(entry: SiteSwitch): Promise<'free' | 'done' | { obstacle: string }> {
    const holder = await askHolder(await lockNamesOf(this.site, entry), 'off');
    if (!holder) return 'free';
    const held = { obstacle: `It is held by ${describeHolder(holder)}.` };
    if (holder !== 'silent' && holder.url !== undefined) {
      if (holder.url === null) return held;
      return this.askController(this.givenUrl ?? holder.url).then(
        () => 'done',
        (error: unknown) => ({ obstacle: messageOf(error) }),
      );
    }
    await this.store();
    return holder !== 'silent' && holder.isOff ? 'done' : held;
  }

  /** Rejects only if it is worth asking again. */
  private askController(url: string): Promise<void> {
    const { outcome, askedUrls } = this;
    const ask = async (): Promise<void> => {
      try {
        const answer = await allOffAt(url);
        for (const list of ['notes', 'unconfirmed', 'unstored'] as const) outcome[list].push(...answer[list]);
      } catch (error) {
        // It may have just stopped, and then the switch is ours to turn off.
        if (codeOf(error) === 'unreachable') throw (askedUrls.delete(url), error);
        outcome.unconfirmed.push(`The controller at ${url} did not take the order. ${messageOf(error)}`);
      }
    };
    if (!askedUrls.has(url)) askedUrls.set(url, ask());
    return askedUrls.get(url) as Promise<void>;
  }

  /** Gives a sentence if another process claimed one of them first. */
  private async turnOff(switches: readonly SiteSwitch[]): Promise<string | undefined> {
    const storing = this.store();
    if (switches[0]?.link.type === 'emulator')
      return void this.outcome.notes.push(...switches.map(({ id }) => emulatedNote(id)));
    try {
      this.outcome.unconfirmed.push(...(await turnSwitchesOff({ ...this.site, switches }, storing)));
      return undefined;
    } catch (error) {
      if (error instanceof LensbeamError) return error.message;
      throw error;
    }
  }

  private store(): Promise<unknown> {
    return (this.storing ??= storeAllOff(this.site, this.dataDir).then(
      ({ folder }) => this.outcome.notes.push(`The order is stored in ${folder}.`),
      (error: unknown) => this.outcome.unstored.push(messageOf(error)),
    ));
  }
}

/** Turns a site off, whoever holds its switches: a controller, another command, or nobody. */
export function turnSiteOff(config: string, dataDir?: string, givenUrl?: string): Promise<OffOutcome> {
  return new SiteAllOff(loadSite(config), dataDir, givenUrl).run();
}
