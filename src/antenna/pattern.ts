import type { Radiation } from './measured-antenna.js';

export const AXES = ['+x', '-x', '+y', '-y', '+z', '-z'] as const;

export type Axis = (typeof AXES)[number];

/** What a file can't say for itself. */
export interface PatternOptions {
  /** As for any table. */
  readonly columns?: Readonly<Record<string, string | number>> | undefined;
  readonly units?: Readonly<Record<string, string>> | undefined;
  readonly sheet?: string | number | undefined;
  /** Which of several frequencies, designs or columns, such as `28GHz` or `length=3mm`. */
  readonly pick?: string | undefined;
  /** For theta and phi: the file's axes that point out of the antenna's front, and up. */
  readonly forward?: Axis | undefined;
  readonly up?: Axis | undefined;
  /** Swaps left and right. */
  readonly mirror?: boolean | undefined;
}

/** `relative` levels, such as a field strength or S21, give a pattern's shape but not its gain. */
export type Quantity = 'realized gain' | 'gain' | 'directivity' | 'relative';

/** A pattern file, and how it was understood. */
export interface Pattern {
  readonly radiation: Radiation;
  readonly format: string;
  /** It comes from a field solver, or says above its table that it is simulated. */
  readonly isSimulated?: boolean;
  readonly quantity: Quantity;
  readonly frequencyGhz: number | undefined;
  /** These two are sentences for people. */
  readonly units: string;
  readonly axes: string;
  /** The peak in the file's own angles, if those are theta and phi. */
  readonly filePeak?: { readonly thetaDeg: number; readonly phiDeg: number } | undefined;
  /** Which columns were used. Only for a table. */
  readonly columns?: string | undefined;
  readonly notes: readonly string[];
  /** Reasons to doubt the result, which a site repeats when it loads. */
  readonly warnings: readonly string[];
  /** Set if the side that the beam goes to rests on axes that were only assumed. */
  readonly sideWarning?: string | undefined;
}

export const MAX_PLAUSIBLE_GAIN_DBI = 60;
const MIN_PLAUSIBLE_GAIN_DBI = -10;

/** A peak outside this range is more likely a received level than an antenna's gain. */
export const isPlausibleGain = (peakDbi: number): boolean => peakDbi >= MIN_PLAUSIBLE_GAIN_DBI && peakDbi <= MAX_PLAUSIBLE_GAIN_DBI;
