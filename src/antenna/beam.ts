import type { Direction } from './direction.js';

/** An antenna's gain in any direction, from a model or from a measured pattern. */
export interface BeamPattern {
  /** The main lobe's gain, for choosing horns and for coverage. Side lobes are left out. It is finite everywhere. */
  mainLobeDbi(direction: Direction): number;
  /** The gain including side lobes, for interference and received power. */
  gainDbi(direction: Direction): number;
}

/** What a horn radiates. The angles and the gain are those of its peak. */
export interface Antenna {
  readonly azimuthDeg: number;
  readonly elevationDeg: number;
  readonly gainDbi: number;
  readonly beamwidthDeg: number;
  readonly pattern: BeamPattern;
}

/** A horn's phase centre, relative to the focus. Forward is toward the lens. */
export interface FeedPosition {
  readonly right: number;
  readonly up: number;
  readonly forward: number;
}

/** A row of the beam table: one horn, its beam, and where it is cabled. */
export interface Beam extends Antenna {
  readonly horn: string;
  readonly panel: string;
  readonly switch: string;
  readonly port: number;
  /** The chains of its switch that reach it. */
  readonly chains: readonly number[];
  readonly lossDb: number;
  /** That of the horn's pattern file, or else of its lens. It is undefined if neither gives one. */
  readonly frequencyGhz?: number | undefined;
  /** A field solver's pattern counts as modelled. A relative pattern has a measured shape but a modelled gain. */
  readonly gainSource: 'measured' | 'modelled';
  readonly shapeSource: 'measured' | 'modelled';
  /** These three are null for an antenna that isn't behind the lens. */
  readonly feedAngleDeg: number | null;
  readonly feedTiltDeg: number | null;
  readonly feedMm: FeedPosition | null;
}

/** A beam that covers a user. */
export interface Choice {
  readonly beam: Beam;
  /** The gain toward the user, without the horn's `lossDb`. */
  readonly gainDbi: number;
  /** The direction of the path is unknown, so `gainDbi` takes it to be at the peak of the user's best beam. */
  readonly isGainAssumed?: true;
}

/** The beams whose main lobes reach `direction` with at least `minGainDbi`, best first. */
export function rankBeams(beams: readonly Beam[], direction: Direction, minGainDbi: number): Choice[] {
  const choices: Choice[] = [];
  for (const beam of beams) {
    const gainDbi = beam.pattern.mainLobeDbi(direction);
    if (gainDbi >= minGainDbi) choices.push({ beam, gainDbi });
  }
  return choices.sort((a, b) => b.gainDbi - b.beam.lossDb - (a.gainDbi - a.beam.lossDb));
}
