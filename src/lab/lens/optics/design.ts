import { wavelengthMmAt } from '../../../antenna/feed.js';
import { LensbeamError } from '../../../common/errors.js';
import { canRefractBy, type Faces, impossibleLens, type Lens, type LensSpec } from './lens.js';
import type { Surface } from './surface.js';
import { shapeBothFaces } from './two-surfaces.js';

export const THESIS_LENS: LensSpec = {
  shape: 'straight-line',
  index: -Math.SQRT2,
  diameterMm: 100,
  focalLengthMm: 100,
  frequencyGhz: 28,
  matchingLayers: 0,
  thinnestMm: 1,
  lossTangent: 0.001,
};

/** Drops any other command options, because the spec is written into table files and JSON output. */
function withDefaults(options: Partial<LensSpec>): LensSpec {
  const given = Object.entries(options).filter(([key, value]) => key in THESIS_LENS && value !== undefined);
  return { ...THESIS_LENS, ...Object.fromEntries(given) };
}

/**
 * The inner face is r = (n − 1)·F / (n·cos θ − 1), solved for z in a form that also holds at n = −1. The outer face is
 * flat.
 */
function shapeHyperbolic(spec: LensSpec): Faces {
  const { index, focalLengthMm, diameterMm, thinnestMm } = spec;
  const vertexRadiusMm = (index - 1) * focalLengthMm;
  const inner: Surface = (radiusMm) => {
    const root = Math.sqrt(1 + (index ** 2 - 1) * (radiusMm / vertexRadiusMm) ** 2);
    return {
      radiusMm,
      zMm: focalLengthMm + radiusMm ** 2 / (vertexRadiusMm * (1 + root)),
      slope: radiusMm / (vertexRadiusMm * root),
    };
  };
  const rim = inner(diameterMm / 2);
  if (!(rim.zMm > 0 && canRefractBy(index, Math.atan(rim.radiusMm / rim.zMm)))) {
    throw impossibleLens(
      spec,
      'its inner face would curl round the feed before it reached this diameter. Try a longer focal length or a smaller diameter.',
    );
  }
  const zMm = Math.max(focalLengthMm, rim.zMm) + thinnestMm;
  return { inner, outer: (radiusMm) => ({ radiusMm, zMm, slope: 0 }) };
}

function checkMaterial(spec: LensSpec): void {
  const { index, matchingLayers } = spec;
  if (index === 0) throw impossibleLens(spec, 'no ray enters a material whose index is 0.');
  if (index === 1) throw impossibleLens(spec, 'an index of 1 is that of air, and bends no ray.');
  if (index < 0 && matchingLayers > 0) {
    throw new LensbeamError(
      'impossible_lens',
      'Matching layers are for a lens with a positive index. Use a positive --index, or leave out --matching-layers.',
    );
  }
}

/** Any option that is omitted takes the value of the thesis's lens. */
export function designLens(options: Partial<LensSpec> = {}): Lens {
  const spec = withDefaults(options);
  checkMaterial(spec);
  const layerIndex = Math.sqrt(Math.abs(spec.index));
  return {
    spec,
    layer: { index: layerIndex, thicknessMm: wavelengthMmAt(spec.frequencyGhz) / (4 * layerIndex) },
    ...(spec.shape === 'hyperbolic' ? shapeHyperbolic(spec) : shapeBothFaces(spec)),
  };
}
