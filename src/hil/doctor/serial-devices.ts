import { lstatSync, readdirSync, readFileSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';

const ADAPTER_NAME = /^(ttyUSB|ttyACM|ttyAMA|ttyXRUSB|ttymxc|ttyTHS|rfcomm|cu\.)/;

/** These look-ups only add detail to a message, so their errors are ignored. */
function attempt<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch {
    return undefined;
  }
}

const textOf = (path: string): string => attempt(() => readFileSync(path, 'utf8')) ?? '';

const namesIn = (folder: string): string[] => attempt(() => readdirSync(folder).sort()) ?? [];

/** Read from the file system, because serialport's own list needs udevadm on Linux. */
export async function listSerialDevices(root = '/'): Promise<string[]> {
  if (process.platform === 'win32') {
    const { SerialPort } = await import('serialport');
    return (await SerialPort.list()).map(({ path }) => path);
  }
  // Linux makes ttyS devices whether or not there is a UART behind them.
  const isUart = (name: string): boolean =>
    /^ttyS\d/.test(name) && Number(textOf(join(root, 'sys/class/tty', name, 'type'))) > 0;
  const devices = namesIn(join(root, 'dev')).filter((name) => ADAPTER_NAME.test(name) || isUart(name));
  const stableNames = namesIn(join(root, 'dev/serial/by-id')).map((name) => join('serial/by-id', name));
  return [...devices, ...stableNames].map((name) => join(root, 'dev', name));
}

export function linkTargetOf(path: string): string | undefined {
  return attempt(() => (lstatSync(path).isSymbolicLink() ? readlinkSync(path) : undefined));
}

/** Reads the adapter's latency timer. Undefined unless this is Linux and the adapter has one. */
export function latencyTimerOf(path: string, root = '/'): { file: string; latencyMs: number } | undefined {
  const name = basename(attempt(() => realpathSync(path)) ?? path);
  const file = join(root, 'sys/class/tty', name, 'device/latency_timer');
  const latencyMs = parseInt(textOf(file), 10);
  return Number.isNaN(latencyMs) ? undefined : { file, latencyMs };
}

/** The group whose members may read and write the device, if there is one. */
export function groupThatMayUse(path: string): string | undefined {
  const device = attempt(() => statSync(path));
  if (!device || (device.mode & 0o060) !== 0o060 || device.gid === 0) return undefined;
  const groups = textOf('/etc/group').split('\n');
  return groups.map((line) => line.split(':')).find(([, , id]) => id === String(device.gid))?.[0];
}

/** The process that has locked the device, on Linux. */
export function lockHolderOf(path: string): string | undefined {
  const device = attempt(() => statSync(path));
  if (!device) return undefined;
  const minor = ((device.dev & 0xff) | ((device.dev >> 12) & 0xfff00)).toString(16).padStart(2, '0');
  const [, id] = new RegExp(` (\\d+) \\w+:${minor}:${device.ino} `).exec(textOf('/proc/locks')) ?? [];
  const name = id && textOf(`/proc/${id}/comm`).trim();
  return name ? `process ${id} (${name})` : undefined;
}
