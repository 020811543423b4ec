import type { Radiation } from './measured-antenna.js';

export const AXES = ['+x', '-x', '+y', '-y', '+z', '-z'] as const;

export type Axis = (typeof AXES)[number];

/** The facts about a pattern file that the user must supply, because the file doesn't state them. */
export interface PatternOptions {
  /** `columns`, `units` and `sheet` work as they do for any table. */
  readonly columns?: Readonly<Record<string, string | number>> | undefined;
  readonly units?: Readonly<Record<string, string>> | undefined;
  readonly sheet?: string | number | undefined;
  /** Selects one of several frequencies, designs or columns, such as `28GHz` or `length=3mm`. */
  readonly pick?: string | undefined;
  /** For a file in theta and phi, these are its axes that point along the boresight and up. */
  readonly forward?: Axis | undefined;
  readonly up?: Axis | undefined;
  /** Swaps left and right. */
  readonly mirror?: boolean | undefined;
}

/** `relative` levels, such as a field strength or S21, give a pattern's shape but not its gain. */
export type Quantity = 'realized gain' | 'gain' | 'directivity' | 'relative';

/** A pattern that was read from a file, with how the file was interpreted. */
export interface Pattern {
  readonly radiation: Radiation;
  readonly format: string;
  /** True if the file comes from a field solver, or says above its table that it is simulated. */
  readonly isSimulated?: boolean;
  readonly quantity: Quantity;
  readonly frequencyGhz: number | undefined;
  /** `units` and `axes` are descriptions for the user. */
  readonly units: string;
  readonly axes: string;
  /** The peak in the file's own angles, if those are theta and phi. */
  readonly filePeak?: { readonly thetaDeg: number; readonly phiDeg: number } | undefined;
  /** For a table, this says which columns were used. */
  readonly columns?: string | undefined;
  readonly notes: readonly string[];
  /** Reasons to distrust the result. A site shows them when it loads. */
  readonly warnings: readonly string[];
  /** This is set if the side that the beam points to depends on assumed axes. */
  readonly sideWarning?: string | undefined;
}

export const MAX_PLAUSIBLE_GAIN_DBI = 60;
const MIN_PLAUSIBLE_GAIN_DBI = -10;

/** A peak outside this range is more likely a received level than an antenna's gain. */
export const isPlausibleGain = (peakDbi: number): boolean =>
  peakDbi >= MIN_PLAUSIBLE_GAIN_DBI && peakDbi <= MAX_PLAUSIBLE_GAIN_DBI;
