import { readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { every, type Timer, within } from '../../common/clock.js';
import { reasonOf } from '../../common/errors.js';
import type { Station } from '../../controller/station.js';
import { coalesced } from '../coalesced.js';
import type { DataFolder } from '../data-folder.js';
import { unlessMissing } from '../durable-file.js';
import { decodeMap, encodeMap } from './map-file.js';

const SAVE_INTERVAL_MS = 5000;
/** How long a caller waits for a stalled disk. */
const DISK_TIMEOUT_MS = 3000;

/** Stores the learned map in the data folder. A disk fault raises an alarm, and steering continues. */
export class MapStore {
  private readonly path: string;
  private savedRevision = 0;
  /** Until the old file has been read, nothing may be written over it. */
  private hasRead = false;
  private isCleared = false;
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

  /** Resolves to false if the file could not be rewritten, so that a restart may load the old map. */
  clear(): Promise<boolean> {
    this.station.map.clear();
    this.isCleared = true;
    return this.sync();
  }

  private async sync(): Promise<boolean> {
    return (await within(this.station.clock, DISK_TIMEOUT_MS, this.queueSync())) ?? false;
  }

  private async readAndWrite(): Promise<boolean> {
    const { site, map, alarms } = this.station;
    if (this.hasRead && map.revision === this.savedRevision) return true;
    try {
      await this.folder.lock();
      if (!this.hasRead) await this.read();
      const { revision } = map;
      if (revision !== this.savedRevision) {
        await writeFile(`${this.path}.new`, encodeMap(site, map.bins), { flush: true });
        await rename(`${this.path}.new`, this.path);
      }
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

  private async read(): Promise<void> {
    const { site, map } = this.station;
    const bytes = await unlessMissing(readFile(this.path));
    const bins = bytes && !this.isCleared ? decodeMap(site, bytes) : [];
    if (typeof bins === 'string') {
      await rename(this.path, `${this.path}.old`);
      this.warn(`The learned map is not used, because ${bins}. It is kept as ${this.path}.old.`);
    } else for (const bin of bins) map.insert(bin);
    this.hasRead = true;
  }
}
