/**
 * The keys that each preset fills in. docs/drivers.md names the sources. None has been tested on a real instrument.
 */

const MINI_CIRCUITS = {
  identify: 'MN?',
  terminator: 'crlf',
  greeting: '\r\n',
  answersSet: true,
  answer: 'port',
  sensors: false,
} as const;

const miniCircuitsBox = {
  ...MINI_CIRCUITS,
  set: 'SP{ports}T{address}:STATE:{port}',
  off: 'SP{ports}T{address}:STATE:0',
  query: 'SP{ports}T{address}:STATE?',
  addresses: ['A', 'B'],
};

/** This has no `off`, because some modules cannot open, and on the others the command depends on the switch. */
const KEYSIGHT = {
  identify: '*IDN?',
  errors: 'SYST:ERR?',
  terminator: 'lf',
  greeting: '',
  answersSet: false,
  answer: 'flags',
  set: 'ROUT:CLOS (@{address}{port})',
} as const;

export const SCPI_PRESETS = {
  'mini-circuits-sp4t': { ...miniCircuitsBox, ports: 4 },
  'mini-circuits-sp6t': { ...miniCircuitsBox, ports: 6 },
  // These commands come from a solid-state USB model, which has no switch letter and refuses state 0.
  'mini-circuits-sp8t': {
    ...MINI_CIRCUITS,
    ports: 8,
    set: ':SP8T{address}:STATE:{port}',
    query: ':SP8T{address}:STATE?',
    addresses: [''],
  },
  'keysight-34980a': { ...KEYSIGHT, sensors: false, query: 'ROUT:CLOS? (@{address}1:{address}{ports})' },
  // ROUT:CLOS? returns the last driven state unless verification is on. This query always reads the indicators.
  'keysight-34945a': {
    ...KEYSIGHT,
    sensors: true,
    query: 'ROUT:CHAN:VER:POS:STAT? (@{address}1:{address}{ports})',
  },
};

/** The first two digits of a 34945A's channel number are its slot and its remote module. */
export const driveSourceQueryFor = (address: string): string =>
  `ROUT:RMOD:DRIV:SOUR? (@${address.slice(0, 2)}00)`;

export const DRIVE_SOURCE_ADVICE =
  'A 34945A moves nothing while its drive source is off, as it is after a power-up. Set ROUT:RMOD:DRIV:SOUR to INT or EXT, and ROUT:RMOD:DRIV:SOUR:BOOT too, so that it lasts.';
