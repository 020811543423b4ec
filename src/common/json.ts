/** Gives undefined if the text isn't JSON. It skips a byte-order mark, which PowerShell writes. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch {
    return undefined;
  }
}
