import { describe, expect, it } from 'vitest';
import { defineSite, loadSite } from '../../src/formats/site/site-file.js';
import { PLAIN_SWITCHES, plainSite, plainSiteFile } from '../support/plain-switches.js';
import { scratchFile } from '../support/scratch.js';

const COILS = { coils: [0, 1, 2, 3, 4] };
const CODE = { holdingRegister: 0, bits: [0, 1, 2], coding: 'binary', offCode: 7 };
const TEMPLATES = { ports: 6, set: 'SW{chain} {port}', off: 'SW{chain} 0', query: 'SW{chain}?' };

const wired = (chain: object, keys = {}) => ({ driver: 'modbus-io', chains: 1, wiring: [chain], ...keys });
const scpi = (entry: object, keys = {}) => ({ driver: 'scpi', scpi: { ...TEMPLATES, ...entry }, ...keys });

describe('an error in a switch', () => {
  it.each([
    [{ driver: 'modbus-io' }, 'wiring` is missing'],
    [{ driver: 'scpi' }, 'scpi` is missing'],
    [{ parkPort: 8 }, 'parkPort` is for driver modbus-io, scpi or program, not lensbeam'],
    [wired({ outputs: COILS }, { chains: 2 }), 'it has 1, and chains is 2'],
    [wired({ outputs: {} }), 'outputs` needs exactly one of'],
    [wired({ outputs: { ...COILS, holdingRegister: 1 } }), 'outputs` needs exactly one of'],
    [wired({ outputs: { holdingRegister: 1 } }), 'bits` is missing'],
    [wired({ outputs: { holdingRegister: 65_535, bits: [0, 1, 2, 3, 16] } }), 'goes past the last register'],
    [wired({ outputs: { discreteInputs: [1] } }), 'discreteInputs` is not a known key'],
    [wired({ outputs: { coils: [0, 1, 2, 3, 3] } }), 'uses address 3'],
    [
      wired({ outputs: COILS, inputs: COILS }),
      'inputs` uses address 0, which the outputs of chain 1 already use',
    ],
    [wired({ outputs: COILS, inputs: { discreteInputs: [0] } }), 'stands for 1 ports, but the chain has 5'],
    [wired({ outputs: COILS, ports: [1, 2, 3, 4, 4] }), 'has port 4 twice'],
    [wired({ outputs: { coils: [0, 1, 2, 3] } }), "is port 5, which chain 1 of switch main doesn't have"],
    [wired({ outputs: { ...COILS, offCode: 0 } }), 'offCode` needs `coding: binary`'],
    [wired({ outputs: { ...CODE, offCode: undefined } }), 'parkPort` is missing. On binary lines'],
    [wired({ outputs: { ...CODE, offCode: 8 } }), 'has 8, too large for 3 lines'],
    [wired({ outputs: { ...CODE, codes: [0, 1, 2, 3, 7] } }), 'gives code 7 two meanings'],
    [wired({ outputs: { coils: [0, 1, 5], coding: 'binary', offCode: 7 } }), 'must change in one write'],
    [
      wired({ outputs: { coils: [0, 1, 2], coding: 'binary', offCode: 7 } }, { singleWrites: true }),
      'one write',
    ],
    [wired({ outputs: COILS }, { parkPort: 9 }), "is port 9, which chain 1 doesn't have"],
    [scpi({}, { parkPort: [6] }), 'needs one port for each chain'],
    [scpi({ off: undefined }), 'or give scpi.off'],
    [scpi({ off: undefined }, { parkPort: 'six' }), 'has a mistake:'],
    [scpi({ ports: undefined }), 'ports` is missing'],
    [scpi({ preset: 'mini-circuit-sp6t' }), 'Did you mean `mini-circuits-sp6t`?'],
    [scpi({ set: 'SW{chain} {prot}' }), 'cannot use {prot}. Did you mean `port`?'],
    [scpi({ set: 'SW{chain} 1' }), 'must hold {port}'],
    [scpi({ set: 'SW{chain {port}' }), 'has a brace'],
    [scpi({ set: 'SW {port}' }), 'would send "SW 1" for two different things'],
    [scpi({ query: 'SW{address}?' }), 'addresses` needs one item for each chain'],
    [scpi({}, { link: { type: 'tcp' } }), "must be the instrument's port"],
    [scpi({}, { link: { type: 'rtu-over-tcp', port: 23 } }), 'Use tcp for an scpi switch'],
  ])('is named: %#', (keys, text) => {
    expect(() => plainSite(keys)).toThrow(text);
  });

  it('is listed with the others, each on its line', () => {
    const text = `switches:
  - id: main
    driver: modbus-io
    settelMs: 5
    wiring:
      - outputs: { coils: [0, 1, 2, 3, 4, 5, 6] }
      - outputs: { coils: [6, 7, 8, 9, 10, 11, 12] }
    parkPort: 9
panels: [{ id: north }]
`;
    expect(() => loadSite(scratchFile('site.yaml', text))).toThrow(
      /3 mistakes:\n {2}line 4: .*settleMs.*\n {2}line 7: .*address 6.*\n {2}line 8: .*port 9/,
    );
  });
});

describe('a second SCPI command', () => {
  it.each([
    [{ set: 'SW{chain} {port};*RST' }, 'must be one command'],
    [{ off: 'SW{chain} 0\n*RST' }, 'must be one command'],
    [{ query: 'SW{chain}?\r*RST' }, 'must be one command'],
    [{ set: 'SW{chain} {port}\u010a*RST' }, 'must be one command'],
    [{ query: 'SW{chain} 3' }, 'must be a query'],
    [{ identify: '*RST ?' }, 'must be a query'],
    [{ addresses: ['A;*RST', 'B'] }, 'letters and digits'],
    [{ set: 'SW{id} {port}' }, 'cannot use {id}'],
    [{ set: 'SW{constructor} {port}' }, 'cannot use {constructor}'],
  ])('cannot be injected by %j', (entry, text) => {
    expect(() => plainSite(scpi(entry))).toThrow(text);
  });
});

describe('ports', () => {
  const withHorns = (keys: object, ...horns: object[]) => {
    const panels = [
      { id: 'north', horns: horns.map((horn, index) => ({ feedAngleDeg: 15 * index, ...horn })) },
    ];
    return defineSite({ ...plainSiteFile(keys), panels });
  };
  const first = { port: 1, chains: [1] };

  it('can have two horns where no chain reaches both, but not on a lensbeam board', () => {
    const second = { port: 1, chains: [2] };
    expect(withHorns(PLAIN_SWITCHES.Keysight, first, second).beams.map(({ port }) => port)).toEqual([1, 1]);
    expect(() => withHorns(PLAIN_SWITCHES.Keysight, first, { port: 1 })).toThrow('which H1 has');
    expect(() => withHorns({}, first, second)).toThrow('which H1 has');
  });

  it('are kept free for parking', () => {
    expect(withHorns(scpi({}, { parkPort: 1 }), {}, {}).beams.map(({ port }) => port)).toEqual([2, 3]);
    expect(() => withHorns(scpi({}, { parkPort: 1 }), first)).toThrow('parks its chains');
  });
});

it('an instrument cannot share its line', () => {
  const link = { type: 'serial', path: '/dev/ttyUSB0' };
  const switches: any = [{ id: 'a', link }, scpi({}, { id: 'b', link: { ...link, unit: 2 } })];
  expect(() => defineSite({ switches, panels: [{ id: 'north', switch: 'a' }] })).toThrow('a link of its own');
});
