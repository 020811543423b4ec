/** Replaces control characters in users' text. They could control a terminal, and are invalid in HTML. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, '�');
}

const MAX_EXCERPT_LENGTH = 200;

/** Quotes the start of a program's output on one line, for a message. */
export function excerpt(text: string): string {
  const whole = text.trim();
  const start = printable(whole.slice(0, MAX_EXCERPT_LENGTH).replace(/\s+/g, ' '));
  return `\`${start}${whole.length > MAX_EXCERPT_LENGTH ? '…' : ''}\``;
}
