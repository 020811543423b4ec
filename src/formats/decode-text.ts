import { createRequire } from 'node:module';
import type * as IconvLite from 'iconv-lite';
import type * as Jschardet from 'jschardet';

/** The encoding is detected from this much of a file, so that the rest can be streamed. */
const SAMPLE_BYTES = 8 << 20;

/**
 * The documented encodings, from jschardet's names to iconv-lite's. If other code pages were allowed, a file with one
 * accented letter would often be read in the wrong one.
 */
const ENCODINGS = {
  ascii: 'utf-8',
  'utf-8': 'utf-8',
  'utf-8-sig': 'utf-8',
  'utf-16': 'utf-16',
  'utf-16-le': 'utf-16le',
  'utf-16-be': 'utf-16be',
  cp1252: 'windows-1252',
} as const;

/** The libraries are loaded on first use, so that a command that reads no file starts quickly. */
const load = createRequire(import.meta.url);

function decoderFor(sample: Buffer): ReturnType<typeof IconvLite.getDecoder> {
  const { chardet } = load('jschardet') as typeof Jschardet;
  const { getDecoder } = load('iconv-lite') as typeof IconvLite;
  const options = { includeEncodings: Object.keys(ENCODINGS), maxBytes: SAMPLE_BYTES, compatNames: false };
  // jschardet names no encoding for 8-bit text with many control characters, such as the NULs that a power cut leaves.
  return getDecoder(
    ENCODINGS[(chardet.detect(sample, options).encoding ?? 'cp1252') as keyof typeof ENCODINGS],
  );
}

/**
 * Turns the bytes of a user's file into text, chunk by chunk and without a byte-order mark. An invalid byte becomes
 * U+FFFD and is not an error here, because an NMEA log may have binary messages between its sentences.
 */
export function* decodeText(chunks: IterableIterator<Buffer>): Generator<string, void> {
  const sample: Buffer[] = [];
  for (let sampleBytes = 0; sampleBytes <= SAMPLE_BYTES;) {
    const next = chunks.next();
    if (next.done) break;
    sample.push(next.value);
    sampleBytes += next.value.length;
  }
  const decoder = decoderFor(Buffer.concat(sample));
  for (const chunk of sample.splice(0)) yield decoder.write(chunk);
  for (const chunk of chunks) yield decoder.write(chunk);
  yield decoder.end() ?? '';
}
