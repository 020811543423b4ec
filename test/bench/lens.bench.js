import { quantile } from '../../dist/src/common/numbers.js';
import { beamOnLocus, beamFiguresOf } from '../../dist/src/lab/lens/locus-beam.js';
import { designLens } from '../../dist/src/lab/lens/optics/design.js';
import { conicalHorn } from '../../dist/src/lab/lens/optics/horn.js';
import { designTable } from '../../dist/src/lab/lens/table.js';

/** What an untuned prototype of the same method took for a beam. */
const BASELINE_MS = 170;

function medianMs(cases, work) {
  const timesMs = cases.map((each) => {
    const startMs = performance.now();
    work(each);
    return performance.now() - startMs;
  });
  return quantile(timesMs, 0.5);
}

/** From the horn's pattern to the side lobes. */
const beamMs = (lens, feedAnglesDeg) =>
  medianMs(feedAnglesDeg, (angleDeg) => beamFiguresOf(beamOnLocus(lens, conicalHorn(28), 'R4', angleDeg)));

export function measure() {
  const lens = designLens();
  const large = designLens({ diameterMm: 300, focalLengthMm: 300 });
  return [
    {
      work: 'One beam of the 100 mm lens, against a prototype',
      unit: 'ms',
      measured: beamMs(lens, [0, 5, 10, 15, 20, 25, 30, 35, 40, 45]),
      floor: BASELINE_MS,
      atMost: 1,
    },
    { work: 'One beam of a 300 mm lens', unit: 'ms', measured: beamMs(large, [0, 10, 20]) },
    {
      work: 'A beam table, with five loci compared',
      unit: 'ms',
      measured: medianMs([90, 90, 90], (sectorDeg) => designTable(lens, { sectorDeg, rows: 1 })),
    },
  ];
}
