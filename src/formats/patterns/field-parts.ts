import type { Column } from '../table/columns.js';

/** The components of one field. The sum of their squares is the square of the field strength. */
export interface FieldParts {
  /** The first part's heading, without the words in which the parts differ. */
  readonly title: string;
  readonly parts: readonly Column[];
}

const REAL_AND_IMAGINARY = [
  ['imaginary', 'real'],
  ['imag', 'real'],
  ['im', 're'],
];
const POLARISATIONS = [
  ['theta', 'phi'],
  ['th', 'ph'],
  ['θ', 'φ'],
  ['vertical', 'horizontal'],
  ['lhcp', 'rhcp'],
  ['co', 'cross'],
  ['co', 'cx'],
  ['x', 'y', 'z'],
  ['x', 'y'],
  ['v', 'h'],
];

/** Joins the fields whose headings differ only by the words of one set. Other fields are returned unchanged. */
function joinSiblings(
  fields: readonly FieldParts[],
  wordSets: readonly string[][],
  name: string,
): FieldParts[] {
  const left = new Map(fields.map((field) => [field.title.toLowerCase(), field]));
  const joined: FieldParts[] = [];
  for (const [word = '', ...otherWords] of wordSets) {
    for (const [heading, field] of left) {
      for (const { index } of heading.matchAll(new RegExp(word, 'g'))) {
        const swapped = (text: string, other: string): string =>
          text.slice(0, index) + other + text.slice(index + word.length);
        const siblings = otherWords.flatMap((other) => left.get(swapped(heading, other)) ?? []);
        if (siblings.length < otherWords.length) continue;
        const all = [field, ...siblings];
        for (const { title } of all) left.delete(title.toLowerCase());
        joined.push({ title: swapped(field.title, name), parts: all.flatMap(({ parts }) => parts) });
        break;
      }
    }
  }
  return [...joined, ...left.values()];
}

function joinedAmong(columns: readonly Column[], wordSets: readonly string[][], name: string): FieldParts[] {
  const singles = columns.map((column) => ({ title: column.statedAs ?? column.title, parts: [column] }));
  return joinSiblings(singles, wordSets, name).filter(({ parts }) => parts.length > 1);
}

/** Pairs real with imaginary parts, and then adds up the polarisations of each field. */
export function complexFields(columns: readonly Column[]): FieldParts[] {
  const linear = columns.filter(({ unit }) => !unit.startsWith('db'));
  return joinSiblings(joinedAmong(linear, REAL_AND_IMAGINARY, 'abs'), POLARISATIONS, 'Total');
}

/** Finds the magnitude columns of a field's polarisations, such as `Abs(Theta)` and `Abs(Phi)`, if there is one set. */
export function polarisationParts(columns: readonly Column[]): readonly Column[] | undefined {
  const unpadded = columns.map((column) => ({ ...column, title: column.title.replace(/\s/g, '') }));
  const [field, other] = joinedAmong(unpadded, POLARISATIONS, 'Total');
  return other ? undefined : field?.parts;
}
