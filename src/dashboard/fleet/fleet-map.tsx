import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { sentenceCase } from '../../charts/labels.js';
import { pathThrough, type Point, polarPoint, translateTo } from '../../charts/paths.js';
import { numberTicks } from '../../charts/scales.js';
import { counted, distance } from '../../common/format.js';
import { clamp, sum } from '../../common/numbers.js';
import type { UserState } from '../../contract/state.js';
import { Beams } from '../cell/beams.js';
import { withoutOverlaps } from '../cell/geometry.js';
import { NorthArrow } from '../cell/rim.js';
import { Select } from '../controls/fields.js';
import { Card } from '../parts/card.js';
import { chainServing } from '../parts/chains.js';
import { shortNames } from '../parts/short-names.js';
import { useWidth } from '../parts/use-width.js';
import { UserLegend, UserMark } from '../parts/user-mark.js';
import { Zoom } from '../parts/zoom.js';
import { CELL_M, frameAround, projectMasts, type ProjectedMast } from './map-frame.js';
import { needsAttention, type Mast, reportedStateOf } from './masts.js';

const MAX_SCALE_BAR_PX = 120;
/** With more masts in view than this, each is only a dot. */
const MAX_DETAILED_MASTS = 100;
const MIN_RIM_PX = 42;
const MAX_ZOOM = 64;

interface DrawnMast extends ProjectedMast {
  readonly at: Point;
  /** The users in view, each with its offset from the mast. */
  readonly marks: readonly { user: UserState; offset: Point }[];
}

function MastUsers({ mast: { id, scene }, marks }: DrawnMast): VNode {
  return (
    <g class="crowd">
      {marks.map(({ user, offset }) => (
        <g
          key={user.user}
          class={chainServing(user, scene.chains)?.colour ?? 'idle'}
          role="img"
          aria-label={`${user.user} at ${id}`}
        >
          <title>{`${user.user} at ${id}: ${sentenceCase(reportedStateOf(user))}`}</title>
          {(user.rangeM === null || user.state === 'served') && (
            <path
              class={user.rangeM === null ? 'sightline' : 'trail'}
              d={pathThrough([{ x: 0, y: 0 }, offset])}
            />
          )}
          <g transform={translateTo(offset)}>
            <UserMark state={user.state} />
          </g>
        </g>
      ))}
    </g>
  );
}

function ScaleBar({ pxPerM, ...at }: Point & { pxPerM: number }): VNode {
  const lengthM = Math.max(...numberTicks([0, MAX_SCALE_BAR_PX / pxPerM], 2).map(({ value }) => value));
  return (
    <g class="scale-bar" transform={translateTo(at)}>
      <path d={`M0-4v4h${lengthM * pxPerM}v-4`} />
      <text x={(lengthM * pxPerM) / 2} y="-10">
        {distance(lengthM)}
      </text>
    </g>
  );
}

const kindOf = ({ scene: { live, alarms } }: Mast): string =>
  !live ? 'silent' : alarms?.length ? 'alarmed' : live.controls.allOff ? 'all-off' : '';

function MastNames({ drawn, widthPx }: { drawn: readonly DrawnMast[]; widthPx: number }): VNode {
  const short = shortNames(
    drawn.map(({ mast }) => mast.id),
    16,
  );
  const names = drawn
    .toSorted((a, b) => Number(needsAttention(b.mast)) - Number(needsAttention(a.mast)))
    .map(({ mast, at }) => {
      const { live, alarms } = mast.scene;
      const remark = !live ? ' (silent)' : live.controls.allOff ? ' (All off)' : '';
      const text = `${alarms?.length ? '▲ ' : ''}${short(mast.id)}${remark}`;
      const halfPx = 3.5 * text.length;
      return { mast, text, halfPx, at: { x: clamp(at.x, halfPx, widthPx - halfPx), y: at.y + 17 } };
    });
  return (
    <>
      {withoutOverlaps(names, 2 * Math.max(...names.map(({ halfPx }) => halfPx)), 16).map(
        ({ mast, text, at }) => (
          <text key={mast.id} class={`user-name ${kindOf(mast)}`} x={at.x} y={at.y}>
            {text}
          </text>
        ),
      )}
    </>
  );
}

interface MapLayout {
  readonly heightPx: number;
  readonly pxPerM: number;
  readonly rimPx: number;
  /** The masts in view, and those that have a user in view. */
  readonly drawn: readonly DrawnMast[];
  readonly inView: readonly DrawnMast[];
}

function layOutMap(
  projected: readonly ProjectedMast[],
  centre: ProjectedMast | undefined,
  zoom: number,
  widthPx: number,
): MapLayout {
  const heightPx = clamp(0.62 * widthPx, 300, 560);
  const frame = frameAround(centre ? [centre] : projected, widthPx, heightPx);
  const centreM = centre && zoom > 1 ? centre.atM : frame.centreM;
  const pxPerM = zoom * frame.pxPerM;
  const rimPx = Math.round(clamp(0.9 * CELL_M * pxPerM, MIN_RIM_PX, heightPx / 2));
  const isInView = ({ x, y }: Point): boolean => x >= 0 && x <= widthPx && y >= 0 && y <= heightPx;
  const pointOf = ({ atM }: ProjectedMast): Point => ({
    x: widthPx / 2 + (atM.x - centreM.x) * pxPerM,
    y: heightPx / 2 + (atM.y - centreM.y) * pxPerM,
  });
  const isDetailed = projected.map(pointOf).filter(isInView).length <= MAX_DETAILED_MASTS;
  const drawn = projected.flatMap((each) => {
    const at = pointOf(each);
    const marks = (isDetailed ? (each.mast.scene.users ?? []) : []).flatMap((user) => {
      if (user.azimuthDeg === null) return [];
      const offset = polarPoint(user.azimuthDeg, user.rangeM === null ? rimPx + 16 : user.rangeM * pxPerM);
      return isInView({ x: at.x + offset.x, y: at.y + offset.y }) ? { user, offset } : [];
    });
    return isInView(at) || marks.length > 0 ? { ...each, at, marks } : [];
  });
  return { heightPx, pxPerM, rimPx, drawn, inView: drawn.filter(({ at }) => isInView(at)) };
}

function Drawing({
  heightPx,
  pxPerM,
  rimPx,
  drawn,
  inView,
  widthPx,
}: MapLayout & { widthPx: number }): VNode {
  return (
    <svg
      class="map fleet-map"
      height={heightPx}
      role="group"
      aria-label="The masts from above, with north up"
    >
      {drawn.map((each) => (
        <g key={each.mast.id} class={kindOf(each.mast)} transform={translateTo(each.at)}>
          {inView.length <= MAX_DETAILED_MASTS ? (
            <Beams site={each.site} chains={each.mast.scene.chains} rimPx={rimPx} />
          ) : (
            <circle class="mast" r="4.5" />
          )}
          <MastUsers {...each} />
        </g>
      ))}
      <MastNames drawn={inView} widthPx={widthPx} />
      <NorthArrow x={22} y={22} />
      <ScaleBar x={16} y={heightPx - 14} pxPerM={pxPerM} />
    </svg>
  );
}

/** Counts the masts and users that the map doesn't show, for the legend. */
function omissionsOf(
  masts: readonly Mast[],
  projected: readonly ProjectedMast[],
  layout: MapLayout | undefined,
): string {
  const { drawn = [], inView = [] } = layout ?? {};
  const unlocatedCount = sum(
    projected.map(
      ({ mast }) => mast.scene.users?.filter(({ azimuthDeg }) => azimuthDeg === null).length ?? 0,
    ),
  );
  const userCount = sum(masts.map(({ scene }) => scene.userCount ?? 0));
  const omissions = [
    [masts.length - projected.length, 'mast', 'with no latitude and longitude'],
    [projected.length - inView.length, 'mast', 'out of view'],
    [unlocatedCount, 'user', 'with no direction'],
    [
      userCount - unlocatedCount - sum(drawn.map(({ marks }) => marks.length)),
      'user',
      'out of view or omitted for space',
    ],
  ] as const;
  return omissions
    .flatMap(([count, noun, why]) => (count > 0 ? `${counted(count, noun)} ${why}` : []))
    .join(', ');
}

export function FleetMap({ masts }: { masts: readonly Mast[] }): VNode {
  const [box, widthPx] = useWidth();
  const [centreId, setCentreId] = useState('');
  const [zoom, setZoom] = useState(1);
  const projected = projectMasts(masts);
  const centre = projected.find(({ mast }) => mast.id === centreId);
  const layout =
    projected.length > 0 && widthPx > 0 ? layOutMap(projected, centre, zoom, widthPx) : undefined;
  const omissions = omissionsOf(masts, projected, layout);
  const show = (id: string): void => {
    setCentreId(id);
    setZoom(1);
  };
  const tools = layout && (
    <div class="tools">
      <Select
        label="Show"
        name="centre"
        options={[['', 'All masts'], ...projected.map(({ mast: { id } }) => [id, id] as const)]}
        value={centre ? centreId : ''}
        onChange={show}
      />
      <Zoom
        text={`× ${zoom}`}
        zoomIn={zoom < MAX_ZOOM ? () => setZoom(2 * zoom) : undefined}
        zoomOut={zoom > 1 / 8 ? () => setZoom(zoom / 2) : undefined}
        fit={zoom === 1 ? undefined : () => setZoom(1)}
      />
    </div>
  );
  return (
    <Card title="Map" kind="cell" aside={tools}>
      <div ref={box}>{layout && <Drawing {...layout} widthPx={widthPx} />}</div>
      <div class="legend">
        <UserLegend />
        <span>
          <i class="swatch direction" /> Direction only
        </span>
        <span>Positions are to scale. Lobes show direction and gain, not range.</span>
        {omissions && <strong>Not shown: {omissions}.</strong>}
      </div>
    </Card>
  );
}
