import { XMLValidator } from 'fast-xml-parser';
import { badLine, type TextSource, wholeText } from '../table/text-source.js';

/** The name of the outermost element, in lower case and without its prefix. Undefined if the text is not XML. */
export function rootElement(head: string): string | undefined {
  if (!/^<[?!\w]/.test(head.slice(0, 1000).replace(/\s/g, ''))) return undefined;
  return /<(?:\w+:)?(\w+)/.exec(head.replace(/<!--[^]*?(-->|$)/g, ''))?.[1]?.toLowerCase() ?? '';
}

/** A whole file of well-formed XML, whose outermost element is `root`. */
export function xmlText(source: TextSource, maxBytes: number, root: string): string {
  // What surrounds the XML is blanked, keeping line numbers. With every & replaced, no entity can expand,
  // and a bare & in a name does no harm.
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
