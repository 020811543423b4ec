import type { Beam } from '../antenna/beam.js';
import type { KeyPath, ValidationIssue } from '../common/validation.js';
import { offPortsOf } from '../matrix/drivers/set-and-read/settings.js';
import { DRIVER_KEYS, DRIVER_NAMES, DRIVER_SETTINGS } from '../matrix/drivers/settings.js';
import type { SwitchEntry } from './switch-schema.js';

/** Ports that no horn may have. */
export const reservedPorts = ({ parkPort = [] }: SwitchEntry): number[] => [parkPort].flat();

/** Whether two horns on one port of this switch would be a mistake. */
export function clashOnPort(entry: SwitchEntry, a: Pick<Beam, 'chains'>, b: Pick<Beam, 'chains'>): boolean {
  return DRIVER_SETTINGS[entry.driver].isMatrix ?? a.chains.some((chain) => b.chains.includes(chain));
}

/** True only if the chain's lines or commands are known, and none of them is for this port. */
export function lacksPort({ portsByChain }: SwitchEntry, chain: number, port: number): boolean {
  const known = portsByChain[chain - 1];
  return known !== undefined && known.size > 1 && !known.has(port);
}

function lineOf(link: SwitchEntry['link']): string | undefined {
  if (link.type === 'emulator' || link.type === 'program') return undefined;
  return link.type === 'serial' ? link.path : `${link.host}:${link.port}`;
}

const lineSettingsOf = (link: SwitchEntry['link']): string =>
  link.type === 'serial' ? `${link.baud} ${link.parity} ${link.stopBits}` : link.type;

/** Switches on one line must agree on its settings, and differ in unit. */
function sharingMistake({ link, driver }: SwitchEntry, earlier: readonly SwitchEntry[]): string | undefined {
  const line = lineOf(link);
  const sharers = earlier.filter((other) => line && lineOf(other.link) === line);
  for (const other of sharers) {
    const textDriver = [driver, other.driver].find((name) => DRIVER_SETTINGS[name].protocol === 'text');
    if (textDriver)
      return `shares ${line} with switch ${other.id}, but an ${textDriver} switch needs a link of its own.`;
  }
  const twin = sharers.find((other) => other.link.unit === link.unit);
  if (twin) return `is unit ${link.unit} on ${line}, as switch ${twin.id} already is.`;
  const unlike = sharers.find((other) => lineSettingsOf(other.link) !== lineSettingsOf(link));
  return unlike && `shares ${line} with switch ${unlike.id}, so it needs the same settings.`;
}

function parkingMistake(entry: SwitchEntry): string | undefined {
  const { parkPort, chains } = entry;
  if (parkPort === undefined) return undefined;
  const ports = offPortsOf(entry);
  if (ports.length !== chains) {
    return `needs one port for each chain: it has ${ports.length}, and chains is ${chains}.`;
  }
  const index = ports.findIndex((port, at) => lacksPort(entry, at + 1, port));
  return index < 0 ? undefined : `is port ${ports[index]}, which chain ${index + 1} doesn't have.`;
}

function* driverMistakes(entry: SwitchEntry, path: KeyPath): Generator<ValidationIssue> {
  for (const key of Object.keys(DRIVER_KEYS) as (keyof typeof DRIVER_KEYS)[]) {
    const drivers = DRIVER_NAMES.filter((name) => key in DRIVER_SETTINGS[name].keys);
    if (entry[key] === undefined || drivers.includes(entry.driver)) continue;
    yield { path: [...path, key], message: `is for driver ${drivers.join(' or ')}, not ${entry.driver}.` };
  }
  yield* DRIVER_SETTINGS[entry.driver].mistakes?.(entry, path) ?? [];
  const message = parkingMistake(entry);
  if (message) yield { path: [...path, 'parkPort'], message };
}

export function switchMistakes(switches: readonly SwitchEntry[]): ValidationIssue[] {
  return switches.flatMap((entry, index) => {
    const path = ['switches', index];
    const message = sharingMistake(entry, switches.slice(0, index));
    return [...(message ? [{ path: [...path, 'link'], message }] : []), ...driverMistakes(entry, path)];
  });
}
