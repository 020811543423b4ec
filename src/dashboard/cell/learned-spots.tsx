import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { polarPoint, translateTo } from '../../charts/paths.js';
import { groupBy } from '../../common/lists.js';
import type { LensbeamClient } from '../../contract/client.js';
import type { SiteView } from '../../contract/site-view.js';
import { usePolled } from '../parts/use-polled.js';
import { withoutOverlaps } from './geometry.js';

/** Steps of the golden angle give neighbouring horns very different hues, for any number of horns. */
const GOLDEN_ANGLE_DEG = 137.5;
const NAME_ABOVE_PX = 13;

interface LearnedSpotsProps {
  readonly site: SiteView;
  readonly client: LensbeamClient;
  readonly isLive: boolean;
  readonly rimPx: number;
  readonly rimM: number;
}

/** Draws the learned map as one dot for each spot, coloured by its best horn. A spot with no range is on the rim. */
export function LearnedSpots({ site, client, isLive, rimPx, rimM }: LearnedSpotsProps): VNode {
  const { value: map } = usePolled(isLive && site.isLearning ? 'map' : undefined, () => client.map());
  const patches = useMemo(() => {
    const shown = map?.spots.filter(({ rangeM }) => (rangeM ?? 0) <= rimM) ?? [];
    return [...groupBy(shown, ({ horn }) => horn)].map(([horn, spots]) => {
      const points = spots
        .map(({ azimuthDeg, rangeM }) => polarPoint(azimuthDeg, ((rangeM ?? rimM) / rimM) * rimPx))
        .sort((a, b) => a.x - b.x);
      const { x = 0, y = 0 } = points[points.length >> 1] ?? {};
      return {
        horn,
        hueDeg: GOLDEN_ANGLE_DEG * site.beams.findIndex((beam) => beam.horn === horn),
        dots: points.map((point) => `M${point.x.toFixed(1)} ${point.y.toFixed(1)}h0`).join(''),
        at: { x, y: y - NAME_ABOVE_PX },
      };
    });
  }, [map, site, rimPx, rimM]);
  const named = withoutOverlaps(patches, 28, 14);
  return (
    <g class="learned">
      {patches.map((patch) => (
        <g
          key={patch.horn}
          role="img"
          aria-label={`Learned spots where ${patch.horn} is best`}
          style={{ '--hue': patch.hueDeg }}
        >
          <path d={patch.dots} />
          {named.includes(patch) && <text transform={translateTo(patch.at)}>{patch.horn}</text>}
        </g>
      ))}
    </g>
  );
}
