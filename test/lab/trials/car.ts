/** A scenario user who drives across several beams in a few seconds. */
export const CAR = {
  id: 'car',
  speedMps: 15,
  path: [
    { eastM: -30, northM: 50 },
    { eastM: 40, northM: 50 },
  ],
  reports: { latencyMs: 70 },
};
