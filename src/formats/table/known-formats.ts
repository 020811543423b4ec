/** Magic numbers in hexadecimal. Each message is worded to follow the file's name. */
const BINARY_FORMATS: readonly (readonly [RegExp, string])[] = [
  [/^d0cf11e0/, 'is an old (.xls) or password-protected Excel workbook. Save it as .xlsx or CSV.'],
  [/^1f8b/, 'is compressed with gzip. Unpack it first.'],
  [/^255044462d/, 'is a PDF document, which is not read. Export the values as CSV.'],
  [
    /^(4d41544c414220..2e|89484446)/,
    'is a MATLAB or HDF5 file, which is not read. Export the values as CSV.',
  ],
  [/^554c6f67011235/, 'is a PX4 ULog, which is not read. ulog2csv turns it into CSV.'],
  [/^.{16}2e464954/, 'is a Garmin FIT file, which is not read. Export the track as GPX.'],
];

const TEXT_FORMATS: readonly (readonly [RegExp, string])[] = [
  [/-- ?ANGLES ?--.{0,40}GAINS|- - ANGLES - -|NUMERICAL ELECTROMAGNETICS CODE/, 'NEC output'],
  [
    /^ *(?:-?\d*\.\d+(?:E[+-]\d+)? +){2}\d+ +-?\d*\.\d+(?:E[+-]\d+)? +-?\d +[12] +[23] *$/m,
    'a GRASP cut file',
  ],
  [/^\/\/ CST Farfield Source File/, 'a CST far-field source (.ffs)'],
  [/^# *[kmg]?hz +[syz] +(?:db|ma|ri) +r /im, 'a Touchstone file'],
  [/RINEX VERSION \/ TYPE/, 'a RINEX file of raw observations'],
];

/** Gives an error message if the file starts like a known binary format that lensbeam does not read. */
export function binaryFormatProblem(start: Buffer): string | undefined {
  return BINARY_FORMATS.find(([magic]) => magic.test(start.toString('hex', 0, 12)))?.[1];
}

/** Names a text format that could be mistaken for a table, and that lensbeam does not read. */
export function unsupportedTextFormat(head: string): string | undefined {
  return TEXT_FORMATS.find(([signature]) => signature.test(head))?.[1];
}
