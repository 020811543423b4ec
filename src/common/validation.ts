import type { z } from 'zod';
import { LensbeamError } from './errors.js';
import { counted } from './format.js';
import { hintFor } from './hints.js';

export type KeyPath = readonly (string | number)[];

/** One validation error and its key path. The message is worded to follow the key's name. */
export interface ValidationIssue {
  readonly path: KeyPath;
  readonly message: string;
}

export type Checked<T> =
  { readonly value: T; readonly issues?: never } | { readonly issues: ValidationIssue[] };

type RawZodIssue = z.core.$ZodRawIssue;

const KINDS: Readonly<Record<string, string>> = {
  array: 'a list',
  boolean: 'true or false',
  int: 'a whole number',
  number: 'a number',
  object: 'a set of keys and values',
  record: 'a set of keys and values',
  string: 'text',
  tuple: 'a list',
};

function describeValue(value: unknown): string {
  if (Array.isArray(value)) return 'a list';
  if (value === null) return 'empty';
  if (typeof value === 'object') return 'a set of keys and values';
  if (typeof value === 'number') return String(value);
  return JSON.stringify(typeof value === 'string' && value.length > 40 ? `${value.slice(0, 40)}…` : value);
}

function choiceMessage(value: unknown, choices: readonly unknown[]): string {
  const names = choices.filter((choice) => choice !== undefined).map(String);
  if (value === undefined) return `is missing. ${hintFor('', names)}`;
  return `cannot be ${describeValue(value)}. ${hintFor(typeof value === 'string' ? value : '', names)}`;
}

function unionMessage(value: unknown, branchIssues: readonly z.core.$ZodIssue[]): string {
  const kinds = branchIssues.map((branchIssue) => {
    if (branchIssue.path.length > 0) return undefined;
    if (branchIssue.code === 'invalid_value') return branchIssue.values.join(' or ');
    return branchIssue.code === 'invalid_type' ? KINDS[branchIssue.expected] : undefined;
  });
  return kinds.every(Boolean)
    ? `must be ${kinds.join(' or ')}, not ${describeValue(value)}.`
    : `cannot be ${describeValue(value)}.`;
}

function rangeMessage(issue: RawZodIssue, side: 'least' | 'most', limit: number | bigint): string {
  if (issue.origin === 'array') return `must have at ${side} ${counted(Number(limit), 'item')}.`;
  if (issue.origin === 'string') {
    return limit === 1 && side === 'least'
      ? 'must not be empty.'
      : `must have at ${side} ${limit} characters.`;
  }
  const bound = issue.inclusive ? `at ${side}` : side === 'least' ? 'above' : 'below';
  return `must be ${bound} ${limit}, not ${describeValue(issue.input)}.`;
}

/** Gives one line for each unknown key. `fromZodIssue` splits them into separate issues. */
function unknownKeys(issue: RawZodIssue, keys: readonly string[]): string {
  const known = Object.keys((issue.inst as z.ZodObject | undefined)?.shape ?? {});
  return keys.map((key) => `is not a known key. ${hintFor(key, known)}`).join('\n');
}

const MAX_UNKNOWN_KEYS = 20;

function plainMessage(issue: RawZodIssue): string | undefined {
  switch (issue.code) {
    case 'invalid_type':
      if (issue.input === undefined) return 'is missing.';
      return `must be ${KINDS[issue.expected] ?? issue.expected}, not ${describeValue(issue.input)}.`;
    case 'invalid_value':
      return choiceMessage(issue.input, issue.values);
    case 'too_small':
      return rangeMessage(issue, 'least', issue.minimum);
    case 'too_big':
      return rangeMessage(issue, 'most', issue.maximum);
    case 'unrecognized_keys':
      return unknownKeys(issue, issue.keys.slice(0, MAX_UNKNOWN_KEYS));
    case 'invalid_union': {
      if (!issue.discriminator) return unionMessage(issue.input, issue.errors.flat());
      const choices = (issue.inst as z.ZodDiscriminatedUnion)._zod.propValues[issue.discriminator] ?? [];
      return choiceMessage((issue.input as Record<string, unknown>)[issue.discriminator], [...choices]);
    }
    default:
      return undefined;
  }
}

function fromZodIssue(issue: z.core.$ZodIssue): ValidationIssue[] {
  const path = issue.path as KeyPath;
  // If only one branch of a union matches the input's type, the errors inside that branch are more useful.
  const kinds = issue.code === 'invalid_union' ? issue.errors : [];
  const [inner, ...others] = kinds.filter((branchIssues) => branchIssues.every((one) => one.path.length > 0));
  if (inner && others.length === 0)
    return inner.flatMap((one) => fromZodIssue({ ...one, path: [...path, ...one.path] }));
  if (issue.code !== 'unrecognized_keys') return [{ path, message: issue.message }];
  return issue.message
    .split('\n')
    .map((message, index) => ({ path: [...path, issue.keys[index] ?? ''], message }));
}

/** Checks `input` against a schema, and gives the value or every issue. */
export function check<T>(schema: z.ZodType<T>, input: unknown): Checked<T> {
  const result = schema.safeParse(input, { error: plainMessage });
  return result.success ? { value: result.data } : { issues: result.error.issues.flatMap(fromZodIssue) };
}

/** For example: `panels[0].bearingDeg` must be a number, not "north". */
export function describeIssue({ path, message }: ValidationIssue, whole: string): string {
  const name = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${key.slice(0, 64)}`)).join('');
  return `${name ? `\`${name.replace(/^\./, '')}\`` : whole} ${message}`;
}

const MAX_ISSUES_SHOWN = 10;

/** Gives the value, or throws a LensbeamError with `code` that lists the issues. `whole` is the input's name. */
export function checked<T>(schema: z.ZodType<T>, input: unknown, code: string, whole: string): T {
  const result = check(schema, input);
  if (!result.issues) return result.value;
  const sentences = result.issues.slice(0, MAX_ISSUES_SHOWN).map((issue) => describeIssue(issue, whole));
  throw new LensbeamError(code, sentences.join(' '));
}
