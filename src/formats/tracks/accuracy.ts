/** One standard deviation on each axis at an HDOP of 1, by kind of fix. The values are typical, not measured. */
const METRES_PER_HDOP = { plain: 3, differential: 1, rtkFloat: 0.3, rtkFixed: 0.02 };

export type FixKind = keyof typeof METRES_PER_HDOP;

/** Receivers write 0 or a negative number for an unknown accuracy. */
export const ifPositive = (value: number): number => (value > 0 && value < Infinity ? value : NaN);

/** Gives NaN if there is no HDOP. */
export const accuracyFromHdopM = (hdop: number, kind: FixKind = 'plain'): number =>
  ifPositive(hdop) * METRES_PER_HDOP[kind];
