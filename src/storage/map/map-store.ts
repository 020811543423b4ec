import { readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { every, type Timer, within } from '../../common/clock.js';
import { reasonOf } from '../../common/errors.js';
import type { Station } from '../../controller/station.js';
import { coalesced } from '../coalesced.js';
import type { DataFolder } from '../data-folder.js';
import { unlessMissing } from '../durable-file.js';
import { type BeamSetup, setupOf } from './beam-setup.js';
import { CHANGED, decodeMap, encodeMap, type StoredMap } from './map-file.js';
import { splitMap } from './map-split.js';

const SAVE_INTERVAL_MS = 5000;
/** How long a caller waits for a stalled disk. */
const DISK_TIMEOUT_MS = 3000;
const OLD_FILE = /^map\.bin\.old(\.\d+)?$/;

async function writeMap(path: string, stored: StoredMap): Promise<void> {
  await writeFile(`${path}.new`, encodeMap(stored), { flush: true });
  await rename(`${path}.new`, path);
}

/**
 * Stores the learned map in the data folder. A disk fault raises an alarm, and steering continues.
 *
 * What doesn't hold for the site waits in old files, and moves back into map.bin when it holds again. It leaves an old
 * file only after map.bin has it, so a crash can leave two copies but never none.
 */
export class MapStore {
  private readonly path: string;
  private savedRevision = 0;
  /** Until the files have been read, nothing may be written over them. */
  private hasRead = false;
  private mustRemoveOldFiles = false;
  /** The setups that the beams were first learned with. These are kept so that small edits can't add up unnoticed. */
  private setups: (BeamSetup | undefined)[] = [];
  /** What is to remain in each old file that the map has taken something from. */
  private readonly remainders = new Map<string, StoredMap>();
  private readonly queueSync = coalesced(() => this.readAndWrite());
  private timer: Timer | undefined;

  constructor(
    private readonly station: Station,
    private readonly folder: DataFolder,
    private readonly warn: (sentence: string) => void,
  ) {
    this.path = join(folder.path, 'map.bin');
  }

  async start(): Promise<void> {
    if (!this.station.site.tracking.learn) return;
    await this.sync();
    this.timer = every(this.station.clock, SAVE_INTERVAL_MS, () => void this.sync());
  }

  async stop(): Promise<void> {
    this.timer?.cancel();
    if (this.timer) await this.sync();
  }

  /** Resolves to false if the files could not be rewritten, so that a restart may load the old map. */
  clear(): Promise<boolean> {
    this.station.map.clear();
    this.hasRead = this.mustRemoveOldFiles = true;
    return this.sync();
  }

  private async sync(): Promise<boolean> {
    return (await within(this.station.clock, DISK_TIMEOUT_MS, this.queueSync())) ?? false;
  }

  private async readAndWrite(): Promise<boolean> {
    const { map, alarms } = this.station;
    if (this.hasRead && map.revision === this.savedRevision) return true;
    try {
      await this.folder.lock();
      if (!this.hasRead) await this.read();
      const { revision } = map;
      if (revision !== this.savedRevision) await this.write();
      this.savedRevision = revision;
      alarms.end('map_not_stored');
      return true;
    } catch (error) {
      alarms.raise({
        code: 'map_not_stored',
        switch: null,
        detail: `The learned map cannot be kept in ${this.folder.path}: ${reasonOf(error)}.`,
        advice:
          'Learning goes on, but a restart would lose it. Check the folder, or give another with --data-dir.',
      });
      return false;
    }
  }

  private async write(): Promise<void> {
    const { site, map } = this.station;
    if (this.mustRemoveOldFiles) {
      this.setups = [];
      this.remainders.clear();
      for (const path of await this.oldPaths()) await rm(path);
      this.mustRemoveOldFiles = false;
    }
    const beams = site.beams.map((beam, index) => this.setups[index] ?? setupOf(site, beam));
    await writeMap(this.path, { beams, bins: map.bins, kernelScores: map.kernelScores });
    for (const [path, rest] of this.remainders) {
      await (rest.bins.length > 0 ? writeMap(path, rest) : rm(path, { force: true }));
      this.remainders.delete(path);
    }
  }

  private async read(): Promise<void> {
    const { site, map } = this.station;
    await this.setAsideUnlessItHolds();
    const files = new Map<string, Buffer | undefined>([
      [this.path, await unlessMissing(readFile(this.path))],
    ]);
    // An old file that can't be read stays as it is, and must not keep the map from being saved.
    for (const path of await this.oldPaths()) files.set(path, await readFile(path).catch(() => undefined));
    // The map may have been cleared meanwhile.
    if (this.hasRead) return;
    for (const [path, bytes] of files) {
      const stored = bytes && decodeMap(site, bytes);
      if (typeof stored !== 'object') continue;
      const { bins, setups, rest } = splitMap(site, stored, this.setups);
      if (bins.length === 0) continue;
      map.restore(bins, stored.kernelScores);
      this.setups = setups.map((setup, index) => this.setups[index] ?? setup);
      if (path !== this.path) this.remainders.set(path, rest);
    }
    this.hasRead = true;
  }

  /** Makes map.bin an old file if the next save would lose any of it. */
  private async setAsideUnlessItHolds(): Promise<void> {
    const { site } = this.station;
    const bytes = await unlessMissing(readFile(this.path));
    if (!bytes) return;
    const stored = decodeMap(site, bytes);
    const split = typeof stored === 'string' ? undefined : splitMap(site, stored);
    if (split?.rest.bins.length === 0) return;
    const taken = await this.oldPaths();
    let oldPath = `${this.path}.old`;
    for (let number = 2; taken.includes(oldPath); number++) oldPath = `${this.path}.old.${number}`;
    await rename(this.path, oldPath);
    const subject = split?.bins.length ? 'Part of the learned map' : 'The learned map';
    const reason = typeof stored === 'string' ? stored : CHANGED;
    this.warn(`${subject} is not used, because ${reason}. It is kept as ${oldPath}.`);
  }

  private async oldPaths(): Promise<string[]> {
    const names = (await readdir(this.folder.path)).filter((name) => OLD_FILE.test(name));
    return names.sort().map((name) => join(this.folder.path, name));
  }
}
