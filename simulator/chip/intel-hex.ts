import { LensbeamError } from '../../src/common/errors.js';
import { sum } from '../../src/common/numbers.js';
import { MEBIBYTE, readTextFile } from '../../src/formats/text-file.js';
import { UNO } from '../../src/site/uno.js';

const RECORD = { data: 0, end: 1, segment: 2, upperAddress: 4 };
/** A record's header holds its length, address and type. A checksum follows the data. */
const HEADER_BYTES = 4;

/** Reads an Intel HEX file into an image of an Uno's flash. */
export function readImage(path: string): Uint8Array {
  const badImage = (reason: string): LensbeamError => new LensbeamError('bad_image', `${path} ${reason}`);
  const flash = new Uint8Array(UNO.flashBytes).fill(0xff);
  let base = 0;
  for (const [index, text] of readTextFile(path, MEBIBYTE).split('\n').entries()) {
    const line = text.trim();
    if (line === '') continue;
    if (!/^:([\da-f]{2}){5,}$/i.test(line)) {
      throw badImage(`is not Intel HEX: see line ${index + 1}. Give the .hex file that the build made.`);
    }
    const record = Buffer.from(line.slice(1), 'hex');
    const data = record.subarray(HEADER_BYTES, -1);
    if (data.length !== record[0] || sum([...record]) % 256 !== 0)
      throw badImage(`is damaged at line ${index + 1}.`);
    const type = record[3];
    if (type === RECORD.end) {
      if (flash[0] === 0xff && flash[1] === 0xff) throw badImage('has no program at address 0.');
      return flash;
    }
    if (type === RECORD.segment) base = record.readUInt16BE(HEADER_BYTES) * 0x10;
    if (type === RECORD.upperAddress) base = record.readUInt16BE(HEADER_BYTES) * 0x10000;
    if (type !== RECORD.data) continue;
    const address = base + record.readUInt16BE(1);
    if (address + data.length > flash.length)
      throw badImage("doesn't fit an Uno's flash. Is it for another chip?");
    flash.set(data, address);
  }
  throw badImage('is cut short: it has no end record.');
}
