import { turnDeg } from '../../dist/src/common/angles.js';
import { quantile, range } from '../../dist/src/common/numbers.js';
import { Random } from '../../dist/src/common/random.js';
import { loadSite } from '../../dist/src/formats/site/site-file.js';
import { calibrate } from '../../dist/src/lab/calibrate/calibrate.js';
import { readWalk } from '../../dist/src/lab/calibrate/walk.js';
import { stagedFault, walkLog } from '../support/walks.js';
import { scratchPath } from './support/processes.js';

const WALK_COUNT = 50;
/** Not the seeds of the tests. */
const FIRST_SEED = 9000;

const CONDITIONS = {
  'every horn': {},
  'echoes and gaps': { echoShare: 0.3, emptyShare: 0.2, widthScale: 1.15 },
  'one horn at a time': { log: 'turns' },
  'best horn only': { log: 'best' },
  'positions 3 m off': { placeErrorM: 3 },
};

function judgeWalk(site, index, conditions) {
  const random = new Random(FIRST_SEED + index);
  const truth = { bearingDeg: random.between(-20, 20), downtiltDeg: random.between(1, 6) };
  const fault = stagedFault(index, random);
  const path = scratchPath(
    'walk.csv',
    walkLog(random, { ...conditions, ...fault.settings, panels: [truth] }),
  );
  const {
    panels: [{ bearingDeg }],
    findings,
  } = calibrate(site, readWalk(path, site)).result;
  return {
    errorDeg: bearingDeg === null ? Infinity : Math.abs(turnDeg(truth.bearingDeg, bearingDeg)),
    // Nearly every one of these masts is turned, which `errorDeg` judges.
    isNamed:
      findings
        .filter(({ kind }) => kind !== 'turned')
        .map(({ kind, horns }) => `${kind} ${horns}`)
        .join() === fault.findings.join(),
  };
}

export function measure() {
  const site = loadSite();
  return Object.entries(CONDITIONS).flatMap(([name, conditions], position) => {
    const walks = range(0, WALK_COUNT - 1).map((index) => judgeWalk(site, index, conditions));
    const row = (what, unit, measured, atLeast) => ({
      work: `Calibrate, ${name}: ${what}`,
      unit,
      measured,
      atLeast: position === 0 ? atLeast : undefined,
    });
    return [
      row('bearings within 0.5°', 'of 50', walks.filter(({ errorDeg }) => errorDeg <= 0.5).length, 48),
      row(
        'median error',
        '°',
        quantile(
          walks.map(({ errorDeg }) => errorDeg),
          0.5,
        ),
      ),
      row('findings exactly right', 'of 50', walks.filter(({ isNamed }) => isNamed).length, 50),
    ];
  });
}
