import { range } from '../../src/common/numbers.js';
import { defineSite } from '../../src/formats/site/site-file.js';

const oneHot = (first: number) => range(first, first + 5);
const binary = (bits: number[]) => ({ holdingRegister: 0, bits, coding: 'binary' });

/** Switch keys for a site file: two chains, each of which reaches ports 1 to 5. */
export const PLAIN_SWITCHES = {
  'one-hot relays with indicators': {
    driver: 'modbus-io',
    wiring: [0, 6].map((first) => ({
      outputs: { coils: oneHot(first) },
      inputs: { discreteInputs: oneHot(first) },
    })),
  },
  'relays written one at a time': {
    driver: 'modbus-io',
    singleWrites: true,
    wiring: [0, 8].map((first) => ({ outputs: { coils: oneHot(first) } })),
  },
  'binary codes in one register': {
    driver: 'modbus-io',
    parkPort: 8,
    wiring: [{ outputs: binary([0, 1, 2]) }, { outputs: binary([4, 5, 6]) }],
  },
  'Mini-Circuits': { driver: 'scpi', scpi: { preset: 'mini-circuits-sp6t' } },
  Keysight: {
    driver: 'scpi',
    parkPort: 6,
    scpi: { preset: 'keysight-34945a', ports: 6, addresses: [110, 111] },
  },
};

/** For an emulator link, on which the command is not run. */
export const PROGRAM_SWITCH = {
  driver: 'program',
  program: { command: ['unused'], ports: 5 },
  link: { type: 'emulator' },
};

export type PlainKind = keyof typeof PLAIN_SWITCHES;

export const PLAIN_KINDS = Object.keys(PLAIN_SWITCHES) as PlainKind[];

/** What a site file holds for one such switch, with H1 to H5 on ports 1 to 5. */
export const plainSiteFile = (keys: object): any => ({
  switches: [{ id: 'main', ...keys }],
  panels: [{ id: 'north', horns: [30, 15, 0, -15, -30].map((feedAngleDeg) => ({ feedAngleDeg })) }],
});

export const plainSite = (keys: object) => defineSite(plainSiteFile(keys));
