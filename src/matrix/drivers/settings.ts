import type { z } from 'zod';
import type { KeyPath, ValidationIssue } from '../../common/validation.js';
import type { LinkSettings } from '../link/link-settings.js';
import { LENSBEAM_SETTINGS } from './lensbeam/settings.js';
import { MODBUS_IO_SETTINGS } from './modbus-io/settings.js';
import { PROGRAM_SETTINGS } from './program/settings.js';
import { SCPI_SETTINGS } from './scpi/settings.js';

/** What the site-file reader needs to know about a driver. */
interface DriverSettings {
  /** The keys of a switch's entry that only some drivers take. */
  readonly keys: z.ZodRawShape;
  /** Modbus devices have a unit and may share a line. A text device needs a link of its own. */
  readonly protocol: 'modbus' | 'text';
  /** True if all chains share one set of ports. Otherwise each chain has its own switch, with its own ports. */
  readonly isMatrix?: true;
  /** The ports that each chain can select, including 0 if it can open. Omitted if only the device knows them. */
  readonly portsByChain?: (entry: DriverEntry) => ReadonlySet<number>[];
  /** Finds the errors that involve several keys. `path` is the key path of the switch's entry. */
  readonly validate?: (entry: DriverEntry, path: KeyPath) => Iterable<ValidationIssue>;
}

export const DRIVER_NAMES = ['lensbeam', 'modbus-io', 'scpi', 'program'] as const;
export type DriverName = (typeof DRIVER_NAMES)[number];

/** This table is separate from `DRIVERS` in create-driver.ts, so that reading a site file loads no driver code. */
export const DRIVER_SETTINGS: Readonly<Record<DriverName, DriverSettings>> = {
  lensbeam: LENSBEAM_SETTINGS,
  'modbus-io': MODBUS_IO_SETTINGS,
  scpi: SCPI_SETTINGS,
  program: PROGRAM_SETTINGS,
};

export const DRIVER_KEYS = {
  ...LENSBEAM_SETTINGS.keys,
  ...MODBUS_IO_SETTINGS.keys,
  ...SCPI_SETTINGS.keys,
  ...PROGRAM_SETTINGS.keys,
};

/** The part of a switch's entry in the site file that says what the device is and how it is reached. */
export interface DriverEntry extends Readonly<z.output<z.ZodObject<typeof DRIVER_KEYS>>> {
  readonly driver: DriverName;
  readonly chains: number;
  readonly link: LinkSettings;
}
