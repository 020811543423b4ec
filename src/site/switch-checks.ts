import type { Beam } from '../antenna/beam.js';
import type { KeyPath, ValidationIssue } from '../common/validation.js';
import { offPortsOf } from '../matrix/drivers/set-and-read/settings.js';
import { DRIVER_KEYS, DRIVER_NAMES, DRIVER_SETTINGS } from '../matrix/drivers/settings.js';
import type { SwitchEntry } from './switch-schema.js';

/** Gives the park ports, which no horn may use. */
export const reservedPorts = ({ parkPort = [] }: SwitchEntry): number[] => [parkPort].flat();

/** True if these two horns cannot have the same port number on this switch. */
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

/** Switches on one line must have the same line settings and different unit addresses. */
function sharedLinkIssue({ link, driver }: SwitchEntry, earlier: readonly SwitchEntry[]): string | undefined {
  const line = lineOf(link);
  const sharers = earlier.filter((other) => line && lineOf(other.link) === line);
  for (const other of sharers) {
    const textDriver = [driver, other.driver].find((name) => DRIVER_SETTINGS[name].protocol === 'text');
    if (textDriver)
      return `shares ${line} with switch ${other.id}, but an ${textDriver} switch needs a link of its own.`;
  }
  const sameUnit = sharers.find((other) => other.link.unit === link.unit);
  if (sameUnit) return `is unit ${link.unit} on ${line}, as switch ${sameUnit.id} already is.`;
  const mismatched = sharers.find((other) => lineSettingsOf(other.link) !== lineSettingsOf(link));
  return mismatched && `shares ${line} with switch ${mismatched.id}, so it needs the same settings.`;
}

function parkPortIssue(entry: SwitchEntry): string | undefined {
  const { parkPort, chains } = entry;
  if (parkPort === undefined) return undefined;
  const ports = offPortsOf(entry);
  if (ports.length !== chains) {
    return `needs one port for each chain: it has ${ports.length}, and chains is ${chains}.`;
  }
  const index = ports.findIndex((port, at) => lacksPort(entry, at + 1, port));
  return index < 0 ? undefined : `is port ${ports[index]}, which chain ${index + 1} doesn't have.`;
}

function* driverIssues(entry: SwitchEntry, path: KeyPath): Generator<ValidationIssue> {
  for (const key of Object.keys(DRIVER_KEYS) as (keyof typeof DRIVER_KEYS)[]) {
    const drivers = DRIVER_NAMES.filter((name) => key in DRIVER_SETTINGS[name].keys);
    if (entry[key] === undefined || drivers.includes(entry.driver)) continue;
    yield { path: [...path, key], message: `is for driver ${drivers.join(' or ')}, not ${entry.driver}.` };
  }
  yield* DRIVER_SETTINGS[entry.driver].validate?.(entry, path) ?? [];
  const message = parkPortIssue(entry);
  if (message) yield { path: [...path, 'parkPort'], message };
}

export function switchIssues(switches: readonly SwitchEntry[]): ValidationIssue[] {
  return switches.flatMap((entry, index) => {
    const path = ['switches', index];
    const message = sharedLinkIssue(entry, switches.slice(0, index));
    return [...(message ? [{ path: [...path, 'link'], message }] : []), ...driverIssues(entry, path)];
  });
}
