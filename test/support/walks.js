// Generates walk tests without any of lensbeam's own antenna or fitting code, so that the fit is tested on data unlike
// its model: sinc-shaped beams with real nulls, correlated shadowing, reflections and a noise floor. It is plain
// JavaScript, because the benchmark uses it too.

const RAD = Math.PI / 180;
/** Direction, gain and width of the seven beams of the straight-line lens, from left to right. */
const BEAMS = [
  [-43.5, 23.72, 10.67],
  [-29.1, 25.78, 9.28],
  [-14.5, 27.01, 8.15],
  [0, 27.48, 7.61],
  [14.5, 27.01, 8.15],
  [29.1, 25.78, 9.28],
  [43.5, 23.72, 10.67],
];
const ECHO_DB = -10;

const toPower = (db) => 10 ** (db / 10);

const SHAPES = {
  sinc: (widths) =>
    Math.max(
      -38,
      20 * Math.log10(Math.abs(Math.sin(2.783 * widths + 1e-9) / (2.783 * widths + 1e-9))) -
        Math.min(6, Math.max(0, 12 * (widths - 0.9))),
    ),
  shelf: (widths) => Math.max(-22, -12 * widths ** 2),
};

function gainDbi(
  [beamDeg, peakDbi, widthDeg],
  { bearingDeg, downtiltDeg },
  azimuthDeg,
  elevationDeg,
  { shape, widthScale, isFlat },
) {
  const [azimuth, elevation, tilt] = [(azimuthDeg - bearingDeg) * RAD, elevationDeg * RAD, downtiltDeg * RAD];
  const [right, ahead, up] = [
    Math.sin(azimuth) * Math.cos(elevation),
    Math.cos(azimuth) * Math.cos(elevation),
    Math.sin(elevation),
  ];
  const offDeg =
    (isFlat ? Math.atan2(right, ahead) : Math.atan2(right, ahead * Math.cos(tilt) - up * Math.sin(tilt))) /
      RAD -
    beamDeg;
  const aboveDeg = isFlat ? 0 : Math.asin(ahead * Math.sin(tilt) + up * Math.cos(tilt)) / RAD;
  return peakDbi + SHAPES[shape](Math.hypot(offDeg / widthDeg, aboveDeg / 7.61) / widthScale);
}

/** A smooth random field over the ground, with a standard deviation of 1 and patches about `spanM` across. */
function patchyField(random, spanM) {
  const waves = Array.from({ length: 40 }, () => [
    random.gaussian() / spanM,
    random.gaussian() / spanM,
    random.between(0, 7),
  ]);
  return (east, north) =>
    waves.reduce((total, [a, b, phase]) => total + Math.cos(a * east + b * north + phase), 0) / Math.sqrt(20);
}

const DEFAULTS = {
  /** The true orientation of each panel. Horn numbers continue from one panel to the next. */
  panels: [{ bearingDeg: 0, downtiltDeg: 3 }],
  /** For a horn's number, the number of the beam that it makes, and the loss on its way. */
  beamOf: {},
  lossDb: {},
  pointCount: 500,
  azimuthsDeg: [-70, 70],
  rangesM: [40, 180],
  /** `zigzag` in and out, one `arc` at a drifting range, or `scatter`. */
  route: 'zigzag',
  shape: 'sinc',
  widthScale: 1,
  isFlat: false,
  shadowDb: 4,
  /** With 0, the shadowing at each position is independent. */
  shadowSpanM: 10,
  noiseDb: 1,
  lossDbADecade: 21,
  placeErrorM: 0,
  echoShare: 0,
  floorDbm: -112,
  emptyShare: 0,
  /** `columns`, `heard` (columns, empty under the floor), `rows`, `turns` (one horn a place) or `best`. */
  log: 'columns',
};

function placeAt(index, { route, pointCount, azimuthsDeg: [from, to], rangesM: [near, far] }, random) {
  const done = index / (pointCount - 1);
  const [across, out] = {
    zigzag: () => [done, Math.abs(((done * 11) % 2) - 1)],
    arc: () => [done, 0.5 + 0.1 * Math.sin(done * 9)],
    scatter: () => [random.next(), random.next()],
  }[route]();
  return [from + across * (to - from), near + out * (far - near)];
}

function linesFor(place, levels, index, { log, floorDbm, emptyShare }, random) {
  const row = (horn) => `${place},H${horn + 1},${levels[horn].toFixed(1)}`;
  if (log === 'rows') return levels.map((_, horn) => row(horn));
  if (log === 'turns') return [row(index % levels.length)];
  if (log === 'best') return [row(levels.indexOf(Math.max(...levels)))];
  const isEmpty = (level) => random.chance(emptyShare) || (log === 'heard' && level < floorDbm + 4);
  return [`${place},${levels.map((level) => (isEmpty(level) ? '' : level.toFixed(1)))}`];
}

/** The text of a walk-test log, for a mast 6 m high. */
export function walkLog(random, settings = {}) {
  const walk = { ...DEFAULTS, ...settings };
  const beams = walk.panels.flatMap((panel) => BEAMS.map((beam) => [beam, panel]));
  const powerDbm = random.between(-98, -88);
  const field = patchyField(random, walk.shadowSpanM);
  const [wallDeg, drift] = [random.between(-40, 40), [0, 0]];
  const lines = Array.from({ length: walk.pointCount }, (_, index) => {
    const [azimuthDeg, rangeM] = placeAt(index, walk, random);
    const [east, north] = [rangeM * Math.sin(azimuthDeg * RAD), rangeM * Math.cos(azimuthDeg * RAD)];
    const elevationDeg = -Math.atan2(4.5, rangeM) / RAD;
    const shadowDb = walk.shadowDb * (walk.shadowSpanM ? field(east, north) : random.gaussian());
    const pathDbm = powerDbm - walk.lossDbADecade * Math.log10(Math.hypot(rangeM, 4.5) / 100) + shadowDb;
    const echoDeg = random.chance(walk.echoShare)
      ? index % 2
        ? wallDeg
        : random.between(-50, 50)
      : undefined;
    const levels = beams.map((_, horn) => {
      const [beam, panel] = beams[(walk.beamOf[horn + 1] ?? horn + 1) - 1];
      const direct = toPower(gainDbi(beam, panel, azimuthDeg, elevationDeg, walk));
      const echo =
        echoDeg === undefined ? 0 : toPower(gainDbi(beam, panel, echoDeg, elevationDeg, walk) + ECHO_DB);
      const signal = (direct + echo) * toPower(pathDbm - (walk.lossDb[horn + 1] ?? 0));
      return 10 * Math.log10(signal + toPower(walk.floorDbm)) + walk.noiseDb * random.gaussian();
    });
    for (const axis of [0, 1]) drift[axis] = 0.9 * drift[axis] + 0.436 * walk.placeErrorM * random.gaussian();
    return linesFor(
      `${index},${(east + drift[0]).toFixed(2)},${(north + drift[1]).toFixed(2)}`,
      levels,
      index,
      walk,
      random,
    );
  });
  const heading = ['columns', 'heard'].includes(walk.log)
    ? beams.map((_, horn) => `H${horn + 1}`).join()
    : 'horn,rsrpDbm';
  return `time,eastM,northM,${heading}\n${lines.flat().join('\n')}\n`;
}

const MIRROR = { 1: 7, 2: 6, 3: 5, 5: 3, 6: 2, 7: 1 };

/** The fault of walk number `index`, as settings for `walkLog` and as the findings that it should bring. */
export function stagedFault(index, random) {
  const a = random.integer(1, 6);
  const b = random.integer(a + 1, 7);
  const any = random.integer(1, 7);
  return [
    { settings: {}, findings: [] },
    { settings: { beamOf: { [a]: b, [b]: a } }, findings: [`swapped H${a},H${b}`] },
    { settings: { beamOf: MIRROR }, findings: ['mirrored H1,H2,H3,H4,H5,H6,H7'] },
    { settings: { lossDb: { [any]: 60 } }, findings: [`dead H${any}`] },
    { settings: { lossDb: { [any]: 9 } }, findings: [`weak H${any}`] },
  ][index % 5];
}
