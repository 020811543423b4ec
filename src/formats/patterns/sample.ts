export type Plane = 'horizontal' | 'vertical';

/** Gain toward one direction, in whichever two angles the file uses. */
export interface Sample {
  /** Theta, azimuth, or the only angle. */
  readonly alongDeg: number;
  /** Phi or elevation; 0 where there is only one angle. */
  readonly acrossDeg: number;
  readonly gainDb: number;
  /** This is set for a cut that has only one angle. */
  readonly plane?: Plane | undefined;
  /** The line in the file, for messages. */
  readonly line?: number;
}

export function strongest<T extends { readonly gainDb: number }>(samples: readonly T[]): T {
  return samples.reduce((best, sample) => (sample.gainDb > best.gainDb ? sample : best));
}
