/** The magnitudes of a network's S-parameters. Phase is left out, because no test limit applies to it. */
export interface Network {
  readonly portCount: number;
  /** In rising order of frequency. */
  readonly points: readonly NetworkPoint[];
}

export interface NetworkPoint {
  readonly frequencyGhz: number;
  /** `levelsDb[to - 1][from - 1]`, so S21 is `levelsDb[1][0]`. */
  readonly levelsDb: readonly (readonly number[])[];
}
