import type { VNode } from 'preact';
import { pathThrough, translateTo } from '../../charts/paths.js';
import { clampedScale, numberTicks, type Span } from '../../charts/scales.js';
import { TIME_AXIS_PX, TimeAxis } from '../parts/time-axis.js';
import { useWidth } from '../parts/use-width.js';
import { type Sample, WINDOW_S } from './samples.js';

const MARGIN_PX = { left: 58, right: 4, top: 8 };
const PLOT_HEIGHT_PX = 112;

interface PlotProps {
  readonly samples: readonly Sample[];
  readonly lastS: number;
  readonly widthPx: number;
}

function Plot({ samples, lastS, widthPx }: PlotProps): VNode {
  const slowestMs = Math.max(...samples.map(({ switchingMs }) => switchingMs ?? 0));
  const maxLostCount = Math.max(1, ...samples.map(({ lostCount }) => lostCount));
  const switchingSpanMs: Span = [0, 1.15 * (slowestMs || 1)];
  const xPx = clampedScale([lastS - WINDOW_S, lastS], [0, widthPx]);
  const yPx = clampedScale(switchingSpanMs, [PLOT_HEIGHT_PX, 0]);
  const lostPx = clampedScale([0, maxLostCount], [0, PLOT_HEIGHT_PX / 3]);
  const barsPath = (heightPxOf: (sample: Sample) => number): string =>
    samples
      .filter((sample) => heightPxOf(sample) > 0)
      .map(
        (sample) =>
          `M${xPx(sample.timeS)} ${PLOT_HEIGHT_PX}v${-heightPxOf(sample)}H${xPx(sample.timeS - 1)}V${PLOT_HEIGHT_PX}z`,
      )
      .join('');
  const moves = samples.flatMap(({ timeS, switchingMs }) =>
    switchingMs === null ? [] : { x: xPx(timeS), y: yPx(switchingMs) },
  );
  return (
    <g transform={translateTo({ x: MARGIN_PX.left, y: MARGIN_PX.top })}>
      {numberTicks(switchingSpanMs, 3).map(({ value, text }) => (
        <g key={value} class="gridline" transform={translateTo({ x: 0, y: yPx(value) })}>
          <path d={`M0 0H${widthPx}`} />
          <text x="-6">{text} ms</text>
        </g>
      ))}
      <path class="down" d={barsPath(({ wasDown }) => (wasDown ? PLOT_HEIGHT_PX : 0))} />
      <path class="lost-commands" d={barsPath(({ lostCount }) => lostPx(lostCount))} />
      <g class="move">
        <path d={pathThrough(moves)} />
        {moves.map(({ x, y }, index) => (
          <circle key={index} cx={x} cy={y} r="2.5" />
        ))}
      </g>
      <g transform={translateTo({ x: 0, y: PLOT_HEIGHT_PX })}>
        <TimeAxis spanMs={[1000 * (lastS - WINDOW_S), 1000 * lastS]} widthPx={widthPx} />
      </g>
    </g>
  );
}

export function Chart({ samples }: { samples: readonly Sample[] }): VNode {
  const [box, widthPx] = useWidth();
  const plotWidthPx = widthPx - MARGIN_PX.left - MARGIN_PX.right;
  const last = samples.at(-1);
  return (
    <div
      ref={box}
      class="chart"
      role="img"
      aria-label="Switching time and lost commands over the last two minutes"
    >
      <svg height={MARGIN_PX.top + PLOT_HEIGHT_PX + TIME_AXIS_PX}>
        {last && plotWidthPx > 0 && <Plot samples={samples} lastS={last.timeS} widthPx={plotWidthPx} />}
      </svg>
    </div>
  );
}
