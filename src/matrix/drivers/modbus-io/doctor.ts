import { exceptionOf, FUNCTION, readRequest } from '../../../../firmware-protocol/frames.js';
import { type DriverDoctor, modbusPinger, type Pinger } from '../doctor.js';
import { inspectDevice } from '../set-and-read/doctor.js';
import { ModbusIo } from './driver.js';
import { type AddressRange, banksOf } from './ranges.js';
import { moduleOf } from './wiring.js';

function pingerOf({ table, address, length }: AddressRange): Pinger {
  const code = table === 'coils' ? FUNCTION.readCoils : FUNCTION.readHoldingRegisters;
  return modbusPinger(readRequest(address, length, code), (reply) => exceptionOf(reply) === undefined);
}

export const MODBUS_IO_DOCTOR: DriverDoctor = {
  /** Reads the first output lines, which are either coils or bits of a holding register. */
  pinger(settings) {
    const [bank] = banksOf(moduleOf(settings).outputs);
    return pingerOf(bank?.wired[0] ?? { table: 'coils', address: 0, length: 1, masks: [] });
  },
  fallbackPinger(settings) {
    const [bank] = banksOf(moduleOf(settings).outputs);
    return bank?.whole && pingerOf(bank.whole);
  },
  readDevice: (settings, working) =>
    inspectDevice(new ModbusIo(settings, working.link, working.clock), settings, working),
};
