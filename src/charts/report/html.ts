import { printable } from '../../common/text.js';

/** Markup that is safe to insert in a page. Only `html` and `svg` create it, so users' text is always escaped. */
class Markup {
  constructor(private readonly text: string) {}

  toString(): string {
    return this.text;
  }
}

export type Html = Markup;

/** Text and numbers are escaped, lists are joined, and `false`, `null` and `undefined` leave nothing. */
export type Content = Html | string | number | false | null | undefined | readonly Content[];

function render(content: Content): string {
  if (content === false || content === null || content === undefined) return '';
  if (content instanceof Markup) return content.toString();
  if (typeof content === 'object') return content.map(render).join('');
  return printable(String(content)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A template tag that escapes its values. A value inside an attribute must be between quotes. */
export function html(literals: TemplateStringsArray, ...values: Content[]): Html {
  return new Markup(literals.map((literal, index) => literal + render(values[index])).join(''));
}

/** An alias of `html` that Prettier doesn't reformat. Use it for drawings, and wherever white space matters. */
export const svg = html;
