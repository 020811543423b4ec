import type { Clock } from '../../common/clock.js';
import type { Link } from '../link/link.js';
import type { SwitchSettings } from '../switch-settings.js';
import type { DriverDoctor } from './doctor.js';
import type { Driver } from './driver.js';
import { LENSBEAM_DOCTOR } from './lensbeam/doctor.js';
import { LensbeamDriver } from './lensbeam/driver.js';
import { MODBUS_IO_DOCTOR } from './modbus-io/doctor.js';
import { ModbusIo } from './modbus-io/driver.js';
import { SCPI_DOCTOR } from './scpi/doctor.js';
import { Scpi } from './scpi/driver.js';
import type { SetAndReadDevice } from './set-and-read/device.js';
import { SetAndReadDriver } from './set-and-read/driver.js';
import type { DriverName } from './settings.js';

type Arguments = [settings: SwitchSettings, link: Link, clock: Clock];
type CreateDriver = (...args: Arguments) => Driver;

interface LineDriver {
  readonly create: CreateDriver;
  readonly doctor: DriverDoctor;
}

const setAndRead =
  (Device: new (...args: Arguments) => SetAndReadDevice): CreateDriver =>
  (settings, link, clock) =>
    new SetAndReadDriver(settings, new Device(settings, link, clock), clock);

/**
 * Each driver has a folder here with its settings, its commands and its `doctor` checks. It also needs a row in
 * this table, in settings.ts and in simulator/emulated-site.ts. The compiler reports a missing row.
 */
const DRIVERS: Readonly<Record<Exclude<DriverName, 'program'>, LineDriver>> = {
  lensbeam: { create: (...args) => new LensbeamDriver(...args), doctor: LENSBEAM_DOCTOR },
  'modbus-io': { create: setAndRead(ModbusIo), doctor: MODBUS_IO_DOCTOR },
  scpi: { create: setAndRead(Scpi), doctor: SCPI_DOCTOR },
};

export function lineDriverOf({ driver }: SwitchSettings): LineDriver {
  if (driver === 'program') throw new Error('A program is not reached over a line.');
  return DRIVERS[driver];
}

export const createDriver: CreateDriver = (settings, link, clock) =>
  lineDriverOf(settings).create(settings, link, clock);
