import type { Beam } from '../antenna/beam.js';
import { LensbeamError } from '../common/errors.js';
import { hintFor } from '../common/hints.js';
import type { Site } from '../site/site.js';

export function beamNamed({ beams }: Site, horn: string): Beam {
  const named = beams.find((beam) => beam.horn === horn);
  if (named) return named;
  const known = beams.map((beam) => beam.horn);
  // Horn ids differ by one character, so guessing which was meant would mislead.
  throw new LensbeamError(
    'unknown_horn',
    `There is no horn ${JSON.stringify(horn.slice(0, 64))}. ${hintFor('', known)}`,
  );
}
