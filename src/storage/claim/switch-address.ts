import { lookup } from 'node:dns/promises';
import { realpath, stat } from 'node:fs/promises';
import { isAbsolute, resolve } from 'node:path';
import { z } from 'zod';
import { BROADCAST_UNIT, DIRECT_UNIT } from '../../../firmware-protocol/frames.js';
import { systemClock, within } from '../../common/clock.js';
import type { LinkSettings } from '../../matrix/link/link-settings.js';

const LOOKUP_TIMEOUT_MS = 3000;
/** Other ways to write 127.0.0.1. */
const THIS_MACHINE = ['localhost', '::1', '::', '0.0.0.0'];

export const switchAddressSchema = z.union([
  z.object({ path: z.string(), unit: z.int() }),
  z.object({ host: z.string(), port: z.int(), unit: z.int() }),
  z.object({ folder: z.string(), command: z.array(z.string()).readonly() }),
]);

/** Where a real switch is, as a site file or an option named it. */
export type SwitchAddress = z.output<typeof switchAddressSchema>;

/** Undefined for the built-in emulator, which no other process can reach. */
export function switchAddressOf(link: LinkSettings): SwitchAddress | undefined {
  if (link.type === 'emulator') return undefined;
  if (link.type === 'program') return { folder: link.folder, command: link.command };
  if (link.type === 'serial') return { path: resolve(link.path), unit: link.unit };
  // Over Modbus TCP these two mean "the device at this address", which is otherwise unit 1.
  const isDirect = link.type === 'tcp' && [BROADCAST_UNIT, DIRECT_UNIT].includes(link.unit);
  return { host: link.host.toLowerCase(), port: link.port, unit: isDirect ? 1 : link.unit };
}

/** Resolves symbolic links. A path that doesn't exist is only made absolute. */
export const realPathOf = (path: string): Promise<string> => realpath(path).catch(() => resolve(path));

async function hostsOf(host: string): Promise<string[]> {
  const found = await within(systemClock, LOOKUP_TIMEOUT_MS, lookup(host, { all: true })).catch(() => []);
  return [host, ...(found ?? []).map(({ address }) => address.replace(/^::ffff:/, ''))].map((name) =>
    THIS_MACHINE.includes(name) ? '127.0.0.1' : name,
  );
}

/** A copy of a site file in another folder, such as `scan` makes, still refers to the same script or GPIO pins. */
async function programAliasesOf(folder: string, command: readonly string[]): Promise<string[]> {
  const resolved = async (word: string): Promise<string> => {
    const file = isAbsolute(word) ? undefined : await stat(resolve(folder, word)).catch(() => undefined);
    return file?.isFile() ? realPathOf(resolve(folder, word)) : word;
  };
  const words = await Promise.all(command.map(resolved));
  const needsNoFolder = words.some((word, index) => word !== command[index] || /^lensbeam\.\w+$/.test(word));
  return [[await realPathOf(folder), ...command], ...(needsNoFolder ? [words] : [])].map((alias) =>
    JSON.stringify(alias),
  );
}

/** The address as written, and what it resolves to now. Two addresses with an alias in common are the same switch. */
export async function aliasesOf(address: SwitchAddress): Promise<string[]> {
  const aliases =
    'host' in address
      ? (await hostsOf(address.host)).map((host) => `${host}:${address.port} unit ${address.unit}`)
      : 'path' in address
        ? [address.path, await realPathOf(address.path)].map((path) => `${path} unit ${address.unit}`)
        : await programAliasesOf(address.folder, address.command);
  return [...new Set(aliases)].sort();
}

export async function isSameSwitch(a: SwitchAddress, b: SwitchAddress): Promise<boolean> {
  // This avoids a DNS look-up of every host that this account has ever used.
  if (('port' in a && a.port) !== ('port' in b && b.port)) return false;
  const [first, second] = await Promise.all([aliasesOf(a), aliasesOf(b)]);
  return first.some((alias) => second.includes(alias));
}
