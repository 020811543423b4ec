import { z } from 'zod';
import { hintFor } from '../../../common/hints.js';
import { range } from '../../../common/numbers.js';
import type { KeyPath, ValidationIssue } from '../../../common/validation.js';
import type { LinkSettings } from '../../link/link-settings.js';
import { parkPortSchema } from '../set-and-read/settings.js';
import { driveSourceQueryFor, SCPI_PRESETS } from './presets.js';

interface InstrumentChain {
  readonly query: string;
  /** The command that selects each port. Port 0 is included if the switch can open. */
  readonly setByPort: ReadonlyMap<number, string>;
}

/** The `scpi` key, with its preset and its templates filled in. */
export interface Instrument {
  readonly chains: readonly InstrumentChain[];
  readonly ports: number;
  /** A query is answered with the port's number, or with a 0 or 1 for each port. */
  readonly answer: 'port' | 'flags';
  readonly answersSet: boolean;
  readonly sensors: boolean;
  readonly identify: string | undefined;
  readonly errors: string | undefined;
  /** The instrument answers each of these with OFF while the drive power of its relays is off. */
  readonly driveSourceQueries: readonly string[];
  readonly terminator: string;
  readonly greeting: string;
}

const MAX_PORTS = 256;
const MODBUS_TCP_PORT = 502;
const TERMINATORS = { lf: '\n', crlf: '\r\n', cr: '\r' };
/** `{port}`, or `{port:2}` for at least two digits. */
const PLACEHOLDER = /\{(\w*)(?::([1-9]))?\}/g;
const CHAIN_PLACEHOLDERS = ['chain', 'address', 'ports'];
const PLACEHOLDERS_BY_TEMPLATE = {
  set: [...CHAIN_PLACEHOLDERS, 'port'],
  off: CHAIN_PLACEHOLDERS,
  query: CHAIN_PLACEHOLDERS,
  identify: [],
  errors: [],
};

// Neither a template nor its values may contain a line break or a semicolon, so the result is always one command.
const template = z
  .string()
  .min(1)
  .max(200)
  .regex(/^[ -:<-~]*$/, 'must be one command: printable ASCII, with no semicolon or line break.');

const query = template.regex(
  /^$|^ *[^ ]+\?( |$)/,
  'must be a query: its first word ends in a question mark.',
);

const chainAddress = z.preprocess(
  (value) => (typeof value === 'number' ? String(value) : value),
  z.string().regex(/^[A-Za-z0-9]{0,16}$/, 'must be at most 16 letters and digits.'),
);

const scpiSchema = z.strictObject({
  preset: z
    .enum(Object.keys(SCPI_PRESETS) as (keyof typeof SCPI_PRESETS)[])
    .optional()
    .describe('Gives the other keys their defaults'),
  ports: z.int().min(1).max(MAX_PORTS).optional().describe("How many ports each chain's switch has"),
  addresses: z.array(chainAddress).optional().describe('What {address} stands for, for each chain'),
  set: template.optional().describe('Connects {chain} or {address} to {port}'),
  off: template.optional().describe('Opens a chain'),
  query: query.optional().describe('Asks where a chain is'),
  answer: z.enum(['port', 'flags']).optional().describe("The port's number, or a 0 or 1 for each port"),
  sensors: z.boolean().optional().describe('The query reads position indicators'),
  answersSet: z.boolean().optional().describe('The instrument answers set and off with a line'),
  identify: query.optional().describe('Asks for the model, so that a swapped instrument is noticed'),
  errors: query.optional().describe('Asks for the oldest error, which is quoted after a wrong read-back'),
  terminator: z.enum(['lf', 'crlf', 'cr']).optional().describe('What ends a command'),
  greeting: z.string().max(500).optional().describe('What the instrument sends when a connection opens'),
});

const keys = {
  parkPort: parkPortSchema,
  scpi: scpiSchema.optional().describe("For scpi: the instrument's commands"),
};

type ScpiEntry = z.output<typeof scpiSchema>;
type Entry = z.output<z.ZodObject<typeof keys>> & { readonly chains: number; readonly link: LinkSettings };

function withPreset(entry: ScpiEntry): ScpiEntry {
  const preset: ScpiEntry = entry.preset ? SCPI_PRESETS[entry.preset] : {};
  // Only the preset's own query is known to read position indicators.
  return { ...preset, ...(entry.query !== undefined && { sensors: false }), ...entry };
}

function chainOf(
  { set = '', off, query = '', ports = 0, addresses }: ScpiEntry,
  chain: number,
): InstrumentChain {
  const fill = (text: string, port = 0): string => {
    const values = new Map(Object.entries({ chain, port, ports, address: addresses?.[chain - 1] ?? '' }));
    return text.replace(PLACEHOLDER, (_, name: string, digits?: string) =>
      String(values.get(name)).padStart(Number(digits ?? 0), '0'),
    );
  };
  const setByPort = new Map(range(1, ports).map((port) => [port, fill(set, port)]));
  if (off !== undefined) setByPort.set(0, fill(off));
  return { query: fill(query), setByPort };
}

/** Tolerates an invalid entry, because the validation itself needs the result. */
export function instrumentOf({ scpi = {}, chains: chainCount }: Entry): Instrument {
  const merged = withPreset(scpi);
  const { ports = 0, answer = 'port', answersSet = false, sensors = false, identify, greeting = '' } = merged;
  const chains = range(1, chainCount).map((chain) => chainOf(merged, chain));
  const terminator = TERMINATORS[merged.terminator ?? 'lf'];
  const { errors, preset, addresses = [] } = merged;
  const driven = preset === 'keysight-34945a' ? addresses.slice(0, chainCount) : [];
  const driveSourceQueries = [...new Set(driven.map(driveSourceQueryFor))];
  return {
    chains,
    ports,
    answer,
    answersSet,
    sensors,
    identify,
    errors,
    driveSourceQueries,
    terminator,
    greeting,
  };
}

export const commandsOf = ({ chains }: Instrument): string[] =>
  chains.flatMap(({ query, setByPort }) => [query, ...setByPort.values()]);

const placeholdersIn = (text = ''): string[] => [...text.matchAll(PLACEHOLDER)].map(([, name = '']) => name);

function templateError(merged: ScpiEntry, key: keyof typeof PLACEHOLDERS_BY_TEMPLATE): string | undefined {
  const text = merged[key];
  if (text === undefined)
    return key === 'set' || key === 'query' ? 'is missing. Give it, or a preset.' : undefined;
  const known: string[] = PLACEHOLDERS_BY_TEMPLATE[key];
  const unknown = placeholdersIn(text).find((name) => !known.includes(name));
  if (unknown !== undefined)
    return `cannot use {${unknown}}.${known.length ? ` ${hintFor(unknown, known)}` : ''}`;
  if (/[{}]/.test(text.replace(PLACEHOLDER, '')))
    return 'has a brace that is not part of a name like {port}.';
  return key === 'set' && !placeholdersIn(text).includes('port') ? 'must hold {port}.' : undefined;
}

function* keyErrors(merged: ScpiEntry, chainCount: number, path: KeyPath): Generator<ValidationIssue> {
  for (const key of ['set', 'off', 'query', 'identify', 'errors'] as const) {
    const message = templateError(merged, key);
    if (message) yield { path: [...path, key], message };
  }
  if (merged.ports === undefined) {
    yield { path: [...path, 'ports'], message: "is missing. Say how many ports each chain's switch has." };
  }
  const usesAddress = [merged.set, merged.off, merged.query].some((text) =>
    placeholdersIn(text).includes('address'),
  );
  if (usesAddress && (merged.addresses?.length ?? 0) < chainCount) {
    const message = `needs one item for each chain, to put in place of {address}, and chains is ${chainCount}.`;
    yield { path: [...path, 'addresses'], message };
  }
}

function* commandErrors(entry: Entry, path: KeyPath): Generator<ValidationIssue, void, void> {
  if (!entry.scpi)
    return yield { path, message: 'is missing. Give a preset, or the commands set and query.' };
  const badKeys = [...keyErrors(withPreset(entry.scpi), entry.chains, path)];
  if (badKeys.length > 0) return yield* badKeys;
  const seen = new Set<string>();
  const duplicate = commandsOf(instrumentOf(entry)).find((command) => seen.size === seen.add(command).size);
  if (duplicate !== undefined) {
    const advice = 'Tell the chains apart with {chain} or {address}, or set chains: 1.';
    yield { path, message: `would send "${duplicate}" for two different things. ${advice}` };
  }
}

function* validate(entry: Entry, path: KeyPath): Generator<ValidationIssue> {
  const { scpi, link, parkPort } = entry;
  yield* commandErrors(entry, [...path, 'scpi']);
  if (link.type === 'rtu-over-tcp') {
    yield { path: [...path, 'link', 'type'], message: 'is for Modbus. Use tcp for an scpi switch.' };
  } else if (link.type === 'tcp' && link.port === MODBUS_TCP_PORT) {
    const message = "must be the instrument's port: usually 23 for Mini-Circuits, and 5025 for others.";
    yield { path: [...path, 'link', 'port'], message };
  }
  if (scpi && withPreset(scpi).off === undefined && parkPort === undefined) {
    const advice = 'Name a port with a load on it, or give scpi.off, the command that opens a chain.';
    yield { path: [...path, 'parkPort'], message: `is missing. ${advice}` };
  }
}

export const SCPI_SETTINGS = {
  keys,
  protocol: 'text',
  portsByChain: (entry: Entry) => instrumentOf(entry).chains.map((chain) => new Set(chain.setByPort.keys())),
  validate,
} as const;
