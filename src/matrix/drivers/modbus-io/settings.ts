import { z } from 'zod';
import type { KeyPath, ValidationIssue } from '../../../common/validation.js';
import { MAX_SITE_CHAINS, parkPortSchema } from '../set-and-read/settings.js';
import {
  type ChainWiring,
  chainWiringSchema,
  holdsBits,
  MAX_ADDRESS,
  type LinesEntry,
  linesOf,
  MAX_BINARY_LINES,
  moduleOf,
  portsOf,
  positionCountOf,
  tablesOf,
} from './wiring.js';

const keys = {
  parkPort: parkPortSchema,
  wiring: z
    .array(chainWiringSchema)
    .max(MAX_SITE_CHAINS)
    .optional()
    .describe("For modbus-io, or a lensbeam board's firmware: each chain's lines"),
  singleWrites: z.boolean().optional().describe('For modbus-io: functions 5 and 6 in place of 15 and 16'),
};

type Entry = z.output<z.ZodObject<typeof keys>> & { readonly chains: number };

export const SIDES = ['outputs', 'inputs'] as const;

const firstDuplicate = (values: readonly number[] = []): number | undefined =>
  values.find((value, index) => values.indexOf(value) < index);

/** Checks the keys that give a chain's addresses or pins, which differ from driver to driver. */
type CheckAddresses = (entry: LinesEntry, path: KeyPath) => Iterable<ValidationIssue>;

function* addressErrors(entry: LinesEntry, path: KeyPath): Generator<ValidationIssue> {
  const [table, ...others] = tablesOf(entry);
  if (entry.pins) {
    yield { path: [...path, 'pins'], message: 'is for driver lensbeam, not modbus-io.' };
  } else if (!table || others.length > 0) {
    const forInputs = path.includes('inputs') ? ', or discreteInputs, or inputRegister with bits' : '';
    yield { path, message: `needs exactly one of: coils, or holdingRegister with bits${forInputs}.` };
  } else if (holdsBits(table) && entry.bits) {
    yield { path: [...path, 'bits'], message: `is only for a register, not for ${table}.` };
  } else if (!holdsBits(table) && !entry.bits) {
    yield {
      path: [...path, 'bits'],
      message: 'is missing. List the bits of the register, such as [0, 1, 2].',
    };
  } else if (linesOf(entry).some(({ address }) => address > MAX_ADDRESS)) {
    yield { path: [...path, 'bits'], message: `goes past the last register, ${MAX_ADDRESS}.` };
  }
}

function* codeErrors(entry: LinesEntry, path: KeyPath): Generator<ValidationIssue> {
  const lineCount = linesOf(entry).length;
  const given = (['codes', 'offCode'] as const).filter((key) => entry[key] !== undefined);
  if (entry.coding === 'one-hot') {
    for (const key of given) yield { path: [...path, key], message: 'needs `coding: binary`.' };
    return;
  }
  if (lineCount > MAX_BINARY_LINES) {
    yield { path, message: `has ${lineCount} lines, and a binary code has at most ${MAX_BINARY_LINES}.` };
  }
  for (const key of given) {
    const tooWide = [entry[key] ?? []].flat().find((code) => code >= 2 ** lineCount);
    if (tooWide) yield { path: [...path, key], message: `has ${tooWide}, too large for ${lineCount} lines.` };
  }
  const duplicate = firstDuplicate([entry.codes ?? [], entry.offCode ?? []].flat());
  if (duplicate !== undefined)
    yield { path: [...path, 'codes'], message: `gives code ${duplicate} two meanings.` };
}

/** A binary code that took two writes would select a wrong port between them. */
function* splitCodeErrors(
  outputs: LinesEntry,
  singleWrites: boolean,
  path: KeyPath,
): Generator<ValidationIssue> {
  const addresses = new Set(linesOf(outputs).map(({ address }) => address));
  if (outputs.coding !== 'binary' || outputs.pins || addresses.size === 1) return;
  const reason = 'A binary code must change in one write.';
  if (singleWrites) {
    yield { path, message: `has several addresses, and singleWrites writes one at a time. ${reason}` };
  } else if (Math.max(...addresses) - Math.min(...addresses) >= addresses.size) {
    yield { path, message: `has a gap between its addresses. ${reason}` };
  }
}

function* chainErrors(
  chain: ChainWiring,
  entry: Entry,
  path: KeyPath,
  checkAddresses: CheckAddresses,
): Generator<ValidationIssue> {
  const portCount = portsOf(chain).length;
  for (const side of SIDES) {
    const lines = chain[side];
    if (!lines) continue;
    const sidePath = [...path, side];
    const badAddresses = [...checkAddresses(lines, sidePath)];
    if (badAddresses.length > 0) return yield* badAddresses;
    yield* codeErrors(lines, sidePath);
    const count = positionCountOf(lines);
    if (lines.coding === 'one-hot' ? count !== portCount : count < portCount) {
      yield { path: sidePath, message: `stands for ${count} ports, but the chain has ${portCount}.` };
    }
  }
  yield* splitCodeErrors(chain.outputs, entry.singleWrites ?? false, [...path, 'outputs']);
  const duplicate = firstDuplicate(chain.ports);
  if (duplicate) yield { path: [...path, 'ports'], message: `has port ${duplicate} twice.` };
}

/** Each line may be used only once. An output that was also listed as an input would be mistaken for a sensor. */
function* reusedLineErrors(wiring: readonly ChainWiring[], path: KeyPath): Generator<ValidationIssue> {
  const owners = new Map<string, string>();
  for (const [index, chain] of wiring.entries()) {
    for (const side of SIDES) {
      const lines = chain[side];
      const [table] = lines ? tablesOf(lines) : [];
      if (!lines || !table) continue;
      for (const { address, bit } of linesOf(lines)) {
        const name = holdsBits(table) ? `address ${address}` : `bit ${bit} of register ${address}`;
        const owner = owners.get(`${table} ${name}`);
        owners.set(`${table} ${name}`, `the ${side} of chain ${index + 1}`);
        if (!owner) continue;
        yield { path: [...path, index, side], message: `uses ${name}, which ${owner} already use.` };
        break;
      }
    }
  }
}

export function* wiringErrors(
  entry: Entry,
  switchPath: KeyPath,
  checkAddresses: CheckAddresses = addressErrors,
): Generator<ValidationIssue> {
  const { wiring, chains } = entry;
  const path = [...switchPath, 'wiring'];
  if (!wiring) {
    yield {
      path,
      message: "is missing. List each chain's lines, such as `- outputs: { coils: [0, 1] }`.",
    };
    return;
  }
  if (wiring.length !== chains) {
    yield {
      path,
      message: `needs one item for each chain: it has ${wiring.length}, and chains is ${chains}.`,
    };
  }
  for (const [index, chain] of wiring.entries()) {
    yield* chainErrors(chain, entry, [...path, index], checkAddresses);
    if (!chain.inputs && wiring.some(({ inputs }) => inputs)) {
      yield {
        path: [...path, index, 'inputs'],
        message: 'is missing. Give inputs for every chain or for none.',
      };
    }
  }
  yield* reusedLineErrors(wiring, path);
  const { outputs, inputs } = moduleOf(entry);
  if (entry.parkPort === undefined && [...outputs, ...inputs].some((group) => !group.levelsByPort.has(0))) {
    const advice = 'On binary lines code 0 is a port, so name a port with a load on it, or give an offCode.';
    yield { path: [...switchPath, 'parkPort'], message: `is missing. ${advice}` };
  }
}

export const MODBUS_IO_SETTINGS = {
  keys,
  protocol: 'modbus',
  portsByChain: (entry: Entry) => moduleOf(entry).outputs.map((group) => new Set(group.levelsByPort.keys())),
  validate: wiringErrors,
} as const;
