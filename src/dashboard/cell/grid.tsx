import type { VNode } from 'preact';
import { pathThrough, polarPoint, translateTo } from '../../charts/paths.js';
import { distance } from '../../common/format.js';
import { range } from '../../common/numbers.js';
import { type View } from './geometry.js';

const RING_FRACTIONS = [0.25, 0.5, 0.75, 1];

interface GridProps {
  readonly view: View;
  readonly rimM: number;
  readonly labelDeg: number;
}

/** Draws range rings, labelled along the azimuth `labelDeg`, and a tick every five degrees. */
export function Grid({ view: { rimPx }, rimM, labelDeg }: GridProps): VNode {
  const ticks = range(0, 71).map((index) =>
    [rimPx, rimPx + (index % 3 ? 3 : 6)].map((px) => polarPoint(index * 5, px)),
  );
  return (
    <g class="grid" aria-hidden="true">
      <circle class="ground" r={rimPx} />
      {RING_FRACTIONS.map((fraction) => (
        <circle key={fraction} r={fraction * rimPx} />
      ))}
      <path class="ticks" d={ticks.map(pathThrough).join('')} />
      {(rimPx > 300 ? [0.25, 0.5, 0.75] : [0.5]).map((fraction) => (
        <text key={fraction} class="range" transform={translateTo(polarPoint(labelDeg, fraction * rimPx))}>
          {distance(fraction * rimM)}
        </text>
      ))}
    </g>
  );
}
