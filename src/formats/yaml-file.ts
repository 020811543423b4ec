import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  visit,
  type YAMLError,
} from 'yaml';
import type { z } from 'zod';
import { LensbeamError, messageOf } from '../common/errors.js';
import { check, describeIssue, type KeyPath, type ValidationIssue } from '../common/validation.js';
import { MEBIBYTE, readTextFile, refusePastedMarkup } from './text-file.js';
import { normaliseSpelling } from './yaml-spelling.js';

const MAX_BYTES = MEBIBYTE;
const MAX_ALIASES = 1000;
/** This is twice the largest number of horns in a site. */
const MAX_KEYS_PER_MAPPING = 2048;
/** The library searches all of them for each alias, so the cost is quadratic. */
const MAX_ANCHORS_AND_ALIASES = 5000;
const MAX_ISSUES_SHOWN = 50;

/** Removes the innermost existing key on `path`. It never removes a list item, since that would shift the indexes. */
function removeKey(content: unknown, path: KeyPath): boolean {
  let owner: [Record<string | number, unknown>, string] | undefined;
  let node = content;
  for (const key of path) {
    if (typeof node !== 'object' || node === null || !Object.hasOwn(node, key)) break;
    const holder = node as Record<string | number, unknown>;
    owner = typeof key === 'string' ? [holder, key] : undefined;
    node = holder[key];
  }
  return owner !== undefined && delete owner[0][owner[1]];
}

/** Parses the content without its invalid keys, so that the checks across keys can still run on the rest. */
function validPart<T>(schema: z.ZodType<T>, content: unknown, issues: ValidationIssue[]): T | undefined {
  const copy: unknown = structuredClone(content);
  let remaining = issues;
  // An object that loses a required key becomes invalid itself, so a second pass is needed.
  for (let pass = 0; pass < 2; pass++) {
    for (const { path } of remaining) if (!removeKey(copy, path)) return undefined;
    const checked = check(schema, copy);
    if (!checked.issues) return checked.value;
    remaining = checked.issues;
  }
  return undefined;
}

/** A YAML or JSON file with the line number of each key, so that all of its errors can be listed at once. */
export class YamlFile {
  /** The parsed text, comments included. */
  readonly document: Document;
  private readonly lines = new LineCounter();

  static read(path: string): YamlFile {
    return new YamlFile(path, readTextFile(path, MAX_BYTES));
  }

  constructor(
    readonly path: string,
    text: string,
  ) {
    refusePastedMarkup(path, text);
    // Text that is copied from a web page is often indented with no-break spaces.
    this.document = parseDocument(text.replaceAll('\u00a0', ' '), {
      lineCounter: this.lines,
      merge: true,
      prettyErrors: false,
      // The library compares each key with every other, which takes minutes for a file full of them.
      uniqueKeys: false,
    });
    const { errors } = this.document;
    // One tab causes many more errors, which would bury the real cause.
    const tabs = errors.filter(({ code }) => code === 'TAB_AS_INDENT');
    const describe = ({ code, message }: YAMLError): string =>
      code === 'TAB_AS_INDENT' ? 'YAML cannot be indented with tabs. Use spaces.' : `${message}.`;
    const shown = tabs.length > 0 ? tabs.slice(0, 1) : errors;
    if (shown.length > 0)
      throw this.errorListing(shown.map((error) => [this.lineAt(error.pos[0]), describe(error)]));
    this.checkKeysAndAliases();
  }

  /** The content before validation. An empty file gives `{}`. */
  get content(): unknown {
    try {
      return (this.document.toJS({ maxAliasCount: MAX_ALIASES }) as unknown) ?? {};
    } catch (error) {
      throw this.errorListing([[1, `${messageOf(error)}.`]]);
    }
  }

  /** Validates the content against `schema`. The error lists every issue, including those from `crossCheck`. */
  parse<T>(schema: z.ZodType<T>, crossCheck: (value: T) => ValidationIssue[] = () => []): T {
    const content = normaliseSpelling(this.document, schema, () => this.content);
    const checked = check(schema, content);
    if (checked.issues) {
      const rest = validPart(schema, content, checked.issues);
      const isAlreadyReported = ({ path }: ValidationIssue): boolean =>
        checked.issues.some((known) => path.every((key, depth) => key === known.path[depth]));
      const further = rest === undefined ? [] : crossCheck(rest).filter((issue) => !isAlreadyReported(issue));
      throw this.errorFor([...checked.issues, ...further]);
    }
    const issues = crossCheck(checked.value);
    if (issues.length > 0) throw this.errorFor(issues);
    return checked.value;
  }

  errorFor(issues: readonly ValidationIssue[]): LensbeamError {
    return this.errorListing(
      issues.map((issue) => [this.lineOf(issue.path), describeIssue(issue, 'The file')]),
    );
  }

  /** Gives the line of a key or, if the key is missing, the line of its nearest parent. */
  lineOf(path: KeyPath): number {
    let node: unknown = this.document.contents;
    let offset = isNode(node) ? (node.range?.[0] ?? 0) : 0;
    for (const key of path) {
      const pair =
        isMap(node) && node.items.find((item) => isScalar(item.key) && String(item.key.value) === key);
      const marker: unknown = pair ? pair.key : isSeq(node) && node.items[Number(key)];
      if (!isNode(marker)) break;
      offset = marker.range?.[0] ?? offset;
      node = pair ? pair.value : marker;
    }
    return this.lineAt(offset);
  }

  private checkKeysAndAliases(): void {
    const errors: [line: number, text: string][] = [];
    const lineOf = (node: unknown): number => this.lineAt((isNode(node) && node.range?.[0]) || 0);
    let aliasCount = 0;
    visit(this.document, (_, node) => {
      if (!isNode(node) || !(isAlias(node) || node.anchor) || ++aliasCount <= MAX_ANCHORS_AND_ALIASES) return;
      throw this.errorListing([
        [lineOf(node), `The limit of ${MAX_ANCHORS_AND_ALIASES} anchors and aliases is exceeded here.`],
      ]);
    });
    visit(this.document, {
      Map: (_, map) => {
        if (map.items.length > MAX_KEYS_PER_MAPPING) {
          errors.push([
            lineOf(map),
            `${map.items.length} keys start here, and the limit is ${MAX_KEYS_PER_MAPPING}.`,
          ]);
          return visit.BREAK;
        }
        const seen = new Set<unknown>();
        for (const { key } of map.items) {
          const name = isScalar(key) ? key.value : key;
          if (seen.has(name)) errors.push([lineOf(key), 'Map keys must be unique.']);
          seen.add(name);
        }
        return undefined;
      },
    });
    if (errors.length > 0) throw this.errorListing(errors);
  }

  private lineAt(offset: number): number {
    return Math.max(1, this.lines.linePos(offset).line);
  }

  private errorListing(entries: [line: number, text: string][]): LensbeamError {
    const lines = entries
      .sort(([a], [b]) => a - b)
      .slice(0, MAX_ISSUES_SHOWN)
      .map(([line, text]) => `  line ${line}: ${text}`);
    if (entries.length > lines.length) lines.push(`  and ${entries.length - lines.length} more`);
    const heading = `${this.path} has ${entries.length === 1 ? 'a mistake' : `${entries.length} mistakes`}:`;
    return new LensbeamError('bad_file', [heading, ...lines].join('\n'));
  }
}
