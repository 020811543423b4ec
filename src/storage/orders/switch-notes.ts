import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { z } from 'zod';
import { reasonOf } from '../../common/errors.js';
import { parseJson } from '../../common/json.js';
import type { Site } from '../../site/site.js';
import {
  isSameSwitch,
  realPathOf,
  type SwitchAddress,
  switchAddressOf,
  switchAddressSchema,
} from '../claim/switch-address.js';
import { unlessMissing, writeDurably } from '../durable-file.js';
import { StoreError } from '../history/failures.js';
import { hasOrders, type StoredOrders, storedOrdersSchema } from '../../controller/orders/stored-orders.js';

const noteSchema = z.object({
  version: z.literal(1),
  address: switchAddressSchema,
  /** The id by which the orders in `dataDir` know the switch. */
  switch: z.string(),
  siteFile: z.string().optional(),
  dataDir: z.string(),
  /** A copy of this switch's orders. It stays in force if another site that shares the folder releases its own. */
  orders: storedOrdersSchema,
  /** Other folders whose orders were copied to `dataDir`, each with the fingerprint that it had at the time. */
  takenOver: z.record(z.string(), z.string()),
});

type StoredNote = z.output<typeof noteSchema>;

interface Note extends StoredNote {
  readonly path: string;
  /** Its id in our site file, if the switch is one of ours. */
  readonly ourId: string | undefined;
  /** Its data folder has been deleted. */
  readonly isFolderDeleted: boolean;
}

/** The data folder of the shipped systemd unit. Every account reads the notes in it. */
const serviceDataDir = (): string => resolve(process.env.LENSBEAM_SERVICE_DIR || '/var/lib/lensbeam');
const serviceNotesFolder = (): string => join(serviceDataDir(), 'switches');
export const isServiceFolder = async (folder: string): Promise<boolean> =>
  (await realPathOf(folder)) === (await realPathOf(serviceDataDir()));
const isServiceNote = ({ path }: Note): boolean => dirname(path) === serviceNotesFolder();

function accountNotesFolder(): string {
  try {
    return resolve(process.env.XDG_STATE_HOME || join(homedir(), '.local/state'), 'lensbeam/switches');
  } catch {
    // An account that was made for one run of a service may have no home.
    return serviceNotesFolder();
  }
}

/** Under sudo, the caller's own orders count too. */
function accountNotesFolders(): string[] {
  const { SUDO_USER, SUDO_HOME = `/home/${SUDO_USER}` } = process.env;
  const callers = SUDO_USER ? [join(SUDO_HOME, '.local/state/lensbeam/switches')] : [];
  // An account that can't reach such a folder has written nothing there.
  return [accountNotesFolder(), ...callers].filter(existsSync);
}

const fileNameOf = (address: SwitchAddress): string =>
  `${createHash('sha256').update(JSON.stringify(address)).digest('hex').slice(0, 32)}.json`;

/** A note says which data folder holds a switch's orders, so that any command can find them. */
export class SwitchNotes {
  /** The addresses of the site's real switches, by id. */
  readonly addresses = new Map<string, SwitchAddress>();
  private all: readonly Note[] = [];
  /** A cache by the note's path, because matching a note may need a DNS look-up. */
  private readonly ourIds = new Map<string, string | undefined>();

  constructor(private readonly site: Site) {
    for (const { id, link } of site.switches) {
      const address = switchAddressOf(link);
      if (address) this.addresses.set(id, address);
    }
  }

  /** Resolves to an error message if a note that may be for one of our switches can't be read. */
  async read(): Promise<string | undefined> {
    if (this.addresses.size === 0) return undefined;
    const notes: Note[] = [];
    let refusal: string | undefined;
    for (const folder of new Set([serviceNotesFolder(), ...accountNotesFolders()])) {
      try {
        for (const name of (await unlessMissing(readdir(folder))) ?? [])
          if (name.endsWith('.json')) notes.push(...(await this.readOne(folder, name)));
      } catch (error) {
        refusal ??= `The orders in ${dirname(folder)} could not be read: ${reasonOf(error)}.`;
      }
    }
    this.all = notes;
    return refusal;
  }

  /** The notes for one of our switches, or for all. A switch has several if its address was written in several ways. */
  ours(id?: string): Note[] {
    return this.all.filter(
      ({ ourId, isFolderDeleted }) => ourId && ourId === (id ?? ourId) && !isFolderDeleted,
    );
  }

  /** The folders that hold our switches' orders. If one was deleted, the folders that it took over count again. */
  folders(): string[] {
    return this.all
      .filter(({ ourId }) => ourId)
      .flatMap(({ isFolderDeleted, dataDir, takenOver }) =>
        isFolderDeleted ? Object.keys(takenOver) : [dataDir],
      );
  }

  lostFolders(): string[] {
    const lost = this.all.filter(
      ({ ourId, isFolderDeleted, orders }) => ourId && isFolderDeleted && hasOrders(orders),
    );
    return [...new Set(lost.map(({ dataDir }) => dataDir))];
  }

  /** The ids of switches that are not ours, and whose orders are in that folder. */
  othersIn(folder: string): string[] {
    return this.all.filter(({ ourId, dataDir }) => !ourId && dataDir === folder).map((note) => note.switch);
  }

  /** The system service's data folder if it drives our switches, or else the one last used with our site file. */
  async usualDataDir(): Promise<string | undefined> {
    const siteFile = await this.siteFile();
    return this.ours().find((note) => isServiceNote(note) || note.siteFile === siteFile)?.dataDir;
  }

  /** Points our switches at `dataDir`. Throws unless every later command will look there. */
  async write(dataDir: string, orders: StoredOrders, newlyTakenOver: StoredNote['takenOver']): Promise<void> {
    const folder = (await isServiceFolder(dataDir)) ? serviceNotesFolder() : accountNotesFolder();
    const siteFile = await this.siteFile();
    for (const [id, address] of this.addresses) {
      const fingerprints = [...this.ours(id).map((note) => note.takenOver), newlyTakenOver];
      const takenOver = Object.fromEntries(
        fingerprints.flatMap((each) => Object.entries(each)).filter(([other]) => other !== dataDir),
      );
      const aliases = this.all.filter((note) => note.ourId === id && dirname(note.path) === folder);
      for (const each of [address, ...aliases.map((note) => note.address)])
        await writeNote(folder, {
          version: 1,
          address: each,
          switch: id,
          siteFile,
          dataDir,
          orders,
          takenOver,
        });
    }
    const rival = this.ours().find((note) => isServiceNote(note) && note.dataDir !== dataDir);
    if (!rival || folder === serviceNotesFolder()) return;
    throw new StoreError({
      reason: `the system's lensbeam service drives switch ${rival.ourId} too, and looks only in ${rival.dataDir}`,
      advice: `Store them there, as root. If that service is gone for good, delete ${rival.path}.`,
    });
  }

  /** A fallback for when the data folder can't be written, for example while a paused controller holds its lock. */
  async addAllOff(): Promise<void> {
    for (const note of this.ours()) {
      const orders = { ...note.orders, allOff: { leftMs: null } };
      await writeNote(dirname(note.path), noteSchema.parse({ ...note, orders }));
    }
  }

  private async siteFile(): Promise<string | undefined> {
    return this.site.path && realPathOf(this.site.path);
  }

  private async readOne(folder: string, name: string): Promise<Note[]> {
    const path = join(folder, name);
    const { data } = noteSchema.safeParse(parseJson(await readFile(path, 'utf8')));
    if (!data) {
      if (![...this.addresses.values()].map(fileNameOf).includes(name)) return [];
      throw new Error(`${path} is damaged, or was written by a newer lensbeam`);
    }
    if (!this.ourIds.has(path)) this.ourIds.set(path, await this.ourIdOf(data));
    const isFolderDeleted = await unlessMissing(stat(data.dataDir)).then(
      (found) => !found,
      () => false,
    );
    return [{ ...data, path, ourId: this.ourIds.get(path), isFolderDeleted }];
  }

  private async ourIdOf(note: StoredNote): Promise<string | undefined> {
    const ids: string[] = [];
    for (const [id, address] of this.addresses) if (await isSameSwitch(address, note.address)) ids.push(id);
    return ids.includes(note.switch) ? note.switch : ids[0];
  }
}

async function writeNote(folder: string, note: StoredNote): Promise<void> {
  const path = join(folder, fileNameOf(note.address));
  try {
    const old = await unlessMissing(readFile(path, 'utf8'));
    if (JSON.stringify(parseJson(old ?? '')) === JSON.stringify(note)) return;
    await mkdir(folder, { recursive: true });
    await writeDurably(path, note);
  } catch (error) {
    throw new StoreError({
      reason: `other commands would not find them, since ${folder} cannot be written (${reasonOf(error)})`,
      advice: 'Set XDG_STATE_HOME to a folder that can be written.',
    });
  }
}
