import { expect, it } from 'vitest';
import { range, round } from '../../src/common/numbers.js';
import { readTouchstone } from '../../src/formats/touchstone/read-touchstone.js';
import { toTouchstone } from '../../src/formats/touchstone/write-touchstone.js';
import { scratchFile } from '../support/scratch.js';

function read(content: string | Buffer) {
  return readTouchstone(scratchFile('sweep.s2p', content)).points.map(({ frequencyGhz, levelsDb }) => [
    frequencyGhz,
    levelsDb.map((row) => row.map((levelDb) => round(levelDb, 3))),
  ]);
}

const CLEAN = '! comment\n# GHz S DB R 50\n26.5 -20 10 -40 20 -60 30 0 40 ! S11 S21 S12 S22\n';
const VERSION_2 = '[Version] 2.0\n# GHz S DB R 50\n';

it.each([
  ['decibels', CLEAN],
  ['magnitudes, the default', '#\n26.5 0.1 10 0.01 20 1e-3 30 1 40\n'],
  ['real and imaginary parts, in Hz', '# hz s ri r 50\n2.65E+10 0.06 -0.08 0 0.01 -0.001 0 0.6 0.8\n'],
  ['options in another order', '#R 75 dB kHz\n26500000 -20 10 -40 20 -60 30 0 40'],
  ['a title, tabs and CRLF', `Sweep 12\r\n\r\n${CLEAN.replaceAll(' ', '\t').replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
  ['decimal commas', '# GHz S MA R 50,0\n26,500 0,1 10 0,01 20 0,001 30 1 40\n'],
  ['semicolons', '# GHz S MA R 50\n26,5;0,1;10;0,01;20;0,001;30;1;40\n'],
  ['commas between the values', '# GHz S DB R 50\n26.5, -20,10,-40, 20,-60,30,0,40\n'],
  ['noise figures after the data', `${CLEAN}26 1.5 0.3 40 0.2\n28 1.6 0.3 45 0.2\n`],
  [
    'version 2, row by row',
    `${VERSION_2}[Number of Ports] 2\n[Two-Port Data Order] 12_21\n[Number of Frequencies] 1\n[Reference] 50\n50\n` +
      '[Begin Information]\n[Maker] 1 2\n[End Information]\n[Network Data]\n26.5 -20 10 -60\n30 -40 20 0 40\n[Noise Data]\n27 1 1 1 1\n[End]',
  ],
])('reads a two-port file with %s', (_form, content) => {
  expect(read(content)).toEqual([
    [
      26.5,
      [
        [-20, -60],
        [-40, 0],
      ],
    ],
  ]);
});

it.each([
  ['Lower', '-11 0\n-21 0 -22 0\n-31 0 -32 0 -33 0'],
  ['Upper', '-11 0 -21 0 -31 0\n-22 0 -32 0\n-33 0'],
])('mirrors the %s half of a matrix', (shape, values) => {
  const text = `${VERSION_2}[Number of Ports] 3\n[Matrix Format] ${shape}\n[Network Data]\n28 ${values}\n[End]\n`;
  expect(read(text)).toEqual([
    [
      28,
      [
        [-11, -21, -31],
        [-21, -22, -32],
        [-31, -32, -33],
      ],
    ],
  ]);
});

it('reads three ports row by row, whatever the file is called', () => {
  const text = '# GHz DB\n28 -11 0 -12 0 -13 0\n-21 0 -22 0 -23 0\n-31 0 -32 0 -inf 0\n';
  expect(read(text)).toEqual([
    [
      28,
      [
        [-11, -12, -13],
        [-21, -22, -23],
        [-31, -32, -300],
      ],
    ],
  ]);
});

it.each([1, 2, 3, 4, 5, 10])('reads what it wrote for %i ports', (portCount) => {
  const levelsDb = range(1, portCount).map((to) => range(1, portCount).map((from) => -to - from / 8));
  const network = { portCount, points: [27, 28.25].map((frequencyGhz) => ({ frequencyGhz, levelsDb })) };
  expect(readTouchstone(scratchFile('sweep.snp', toTouchstone(network, 'test')))).toEqual(network);
});

it.each([
  ['no option line', '26.5 1 0\n', /no option line/],
  ['no data', '# GHz\n', /no data/],
  ['impedances', '# GHz Z MA\n1 1 0\n', /line 1: .*Z-parameters/],
  ['an unknown unit', '# Gc S MA\n1 1 0\n', /line 1: .*"gc"/],
  ['a word among the numbers', `${CLEAN}27 -20 10 ERR 20 -60 30 0 40\n`, /line 4: "ERR" is not a number/],
  ['a last line cut short', `${CLEAN}27 -20 10 -40 20\n`, /line 4: .*8 values of a 2-port/],
  [
    'lines missing',
    `${VERSION_2}[Number of Ports] 1\n[Number of Frequencies] 2\n[Network Data]\n1 0 0\n`,
    /1 frequencies, but .* says 2/,
  ],
  [
    'mixed modes',
    `${VERSION_2}[Number of Ports] 1\n[Mixed-Mode Order] S1\n[Network Data]\n1 0 0\n`,
    /mixed-mode/,
  ],
])('refuses a file with %s', (_flaw, content, says) => {
  expect(() => read(content)).toThrow(says);
});
