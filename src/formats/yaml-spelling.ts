import { type Document, isMap, isScalar } from 'yaml';
import type { z } from 'zod';

type Issue = z.core.$ZodRawIssue;

const SHORT_KEYS: Readonly<Record<string, string>> = { lat: 'latitude', lon: 'longitude', lng: 'longitude' };
/** The keys under a misspelled key are checked only once it is fixed, so each level of nesting may take a pass. */
const MAX_PASSES = 12;

/** Finds the known name that matches `typed`, ignoring letter case. */
function sameName(typed: unknown, known: Iterable<unknown>): string | undefined {
  if (typeof typed !== 'string') return undefined;
  const plain = typed.trim().toLowerCase();
  return [...known].find((name): name is string => typeof name === 'string' && name.toLowerCase() === plain);
}

/** Accepts a quoted number, a typographic minus and a decimal comma. It refuses "1,000", which is ambiguous. */
function numberIn(text: unknown): number | undefined {
  if (typeof text !== 'string') return undefined;
  const plain = text.trim().replace(/^[−–]/, '-');
  const isNumber = /^[+-]?\d+([.,]\d+)?$/.test(plain) && !/^[+-]?[1-9]\d{0,2},\d{3}$/.test(plain);
  return isNumber ? Number(plain.replace(',', '.')) : undefined;
}

function fixKeys(node: unknown, typedKeys: readonly string[], known: readonly string[]): boolean {
  let isFixed = false;
  if (!isMap(node)) return false;
  for (const { key } of node.items) {
    if (!isScalar(key) || !typedKeys.includes(String(key.value))) continue;
    const meant = sameName(key.value, known) ?? sameName(SHORT_KEYS[String(key.value).toLowerCase()], known);
    if (!meant || node.has(meant)) continue;
    key.value = meant;
    isFixed = true;
  }
  return isFixed;
}

function fixValue(node: unknown, meant: (typed: unknown) => unknown): boolean {
  const value = isScalar(node) ? meant(node.value) : undefined;
  if (!isScalar(node) || value === undefined || value === node.value) return false;
  Object.assign(node, { value, type: 'PLAIN' });
  return true;
}

function fixIssue(document: Document, issue: Issue): boolean {
  const path = issue.path ?? [];
  const node = document.getIn(path, true);
  switch (issue.code) {
    case 'unrecognized_keys':
      return fixKeys(node, issue.keys, Object.keys((issue.inst as z.ZodObject | undefined)?.shape ?? {}));
    case 'invalid_value':
      // YAML 1.1 tools read `off` as false, and then write it back as false.
      return fixValue(
        node,
        (typed) => sameName(typed === false ? 'off' : typed, issue.values) ?? numberIn(typed),
      );
    case 'invalid_type':
      if (issue.expected === 'number') return fixValue(node, numberIn);
      return issue.expected === 'boolean' && fixValue(node, toBoolean);
    case 'invalid_union': {
      const { discriminator, input } = issue;
      if (!discriminator) return fixValue(node, numberIn);
      const choices = (issue.inst as z.ZodDiscriminatedUnion)._zod.propValues[discriminator] ?? [];
      const keys = Object.keys(input as object);
      return (
        fixValue(node, (typed) => sameName(typed, choices)) ||
        fixKeys(document.getIn(path.slice(0, -1), true), keys, [discriminator])
      );
    }
    default:
      return false;
  }
}

function toBoolean(typed: unknown): boolean | undefined {
  if (sameName(typed, ['true', 'yes', 'on'])) return true;
  return sameName(typed, ['false', 'no', 'off']) ? false : undefined;
}

/**
 * Corrects values in `document` that the schema refuses but that are unambiguous: a key or a choice in another letter
 * case, a number written as text, or yes for true. Returns the corrected content.
 */
export function normaliseSpelling(document: Document, schema: z.ZodType, read: () => unknown): unknown {
  let content = read();
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const issues: Issue[] = [];
    // Zod passes an issue's schema only to an error map, and runs the map when `error` is first read.
    const { error } = schema.safeParse(content, { error: (issue) => void issues.push(issue) });
    if (!error || issues.filter((issue) => fixIssue(document, issue)).length === 0) break;
    content = read();
  }
  return content;
}
