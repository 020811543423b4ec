import { XMLValidator } from 'fast-xml-parser';
import { badLine, type TextSource, wholeText } from '../table/text-source.js';

/** Gives the root element's name, in lower case and without its prefix, or undefined if the text is not XML. */
export function rootElement(head: string): string | undefined {
  if (!/^<[?!\w]/.test(head.slice(0, 1000).replace(/\s/g, ''))) return undefined;
  return /<(?:\w+:)?(\w+)/.exec(head.replace(/<!--[^]*?(-->|$)/g, ''))?.[1]?.toLowerCase() ?? '';
}

/** Reads a whole XML file with the root element `root`, and checks that it is well-formed. */
export function xmlText(source: TextSource, maxBytes: number, root: string): string {
  // The XML declaration is blanked, which keeps the line numbers. Every & is replaced, so that no entity can expand and
  // an unescaped & in a name does no harm.
  const text = wholeText(source, maxBytes)
    .replace(/^[^<]+|<\?xml [^>]{0,200}>/g, (outside) => outside.replace(/./g, ' '))
    .replaceAll('&', '+');
  const verdict = XMLValidator.validate(text);
  if (verdict === true) return text;
  if (new RegExp(`</(\\w+:)?${root}\\s*>`, 'i').test(text))
    throw badLine(
      source.path,
      verdict.err.line,
      `this is not well-formed XML. ${verdict.err.msg.slice(0, 200)}`,
    );
  throw badLine(
    source.path,
    text.trimEnd().split('\n').length,
    `the file ends before its </${root}>. It was cut short.`,
  );
}
