import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { pathThrough, type Point, polarPoint, translateTo } from '../charts/paths.js';
import { turnDeg } from '../common/angles.js';
import { range } from '../common/numbers.js';
import type { SiteView } from '../contract/site-view.js';
import { type Beam, withoutOverlaps } from './cell/geometry.js';
import { Select } from './controls/fields.js';
import { Card } from './parts/card.js';
import { type Chain, confirmedChainsByHorn, stuckChainsByHorn } from './parts/chains.js';
import { shortNames } from './parts/short-names.js';

type Panel = SiteView['panels'][number];

/** A horn projected into one drawing. Its feed angle and its beam's angle are both positive to the right. */
interface Feed {
  readonly horn: string;
  readonly feedAngleDeg: number;
  readonly beamDeg: number;
}

interface Drawing {
  readonly panel: Panel;
  readonly seenFrom: 'above' | 'the side, top to the right';
  readonly feeds: readonly Feed[];
}

/** A panel is drawn from above unless its horns form one column, and from the side if any horn is tilted. */
function drawingsOf(panel: Panel, beams: readonly Beam[]): Drawing[] {
  const lensBeams = beams.filter((beam) => beam.panel === panel.id && beam.feedMm);
  const above = lensBeams.map(({ horn, feedAngleDeg, azimuthDeg }) => ({
    horn,
    feedAngleDeg: feedAngleDeg ?? 0,
    beamDeg: turnDeg(panel.bearingDeg, azimuthDeg),
  }));
  const side = lensBeams.map(({ horn, feedTiltDeg, elevationDeg }) => ({
    horn,
    feedAngleDeg: feedTiltDeg ?? 0,
    beamDeg: elevationDeg + panel.downtiltDeg,
  }));
  const isSpread = (feeds: Feed[]): boolean => feeds.some(({ feedAngleDeg }) => feedAngleDeg !== 0);
  const drawings: Drawing[] = [];
  if (isSpread(above) || (lensBeams.length > 0 && !isSpread(side)))
    drawings.push({ panel, seenFrom: 'above', feeds: above });
  if (isSpread(side)) drawings.push({ panel, seenFrom: 'the side, top to the right', feeds: side });
  return drawings;
}

/** The drawing's unit is a hundredth of the focal length. Its origin is the lens's inner vertex. */
const ARC_RADIUS = 100;
const RAY_LENGTH = 56;

/** A horn on the right, seen from behind, is on the right here too. */
const onArc = (feedAngleDeg: number, radius = ARC_RADIUS): Point => polarPoint(180 - feedAngleDeg, radius);

/** A sketch of a lens of negative index, thin at the centre and thicker at the rim. */
const surfaceAt = (x: number, halfWidth: number): Point => ({ x, y: 6 * (x / halfWidth) ** 2 });

function Rays({ feed, halfWidth }: { feed: Feed; halfWidth: number }): VNode {
  const horn = onArc(feed.feedAngleDeg);
  const onward = polarPoint(feed.beamDeg, RAY_LENGTH);
  const rays = range(-3, 3).map((index) => {
    const hit = surfaceAt((0.92 * halfWidth * index) / 3, halfWidth);
    return [horn, hit, { x: hit.x + onward.x, y: onward.y }];
  });
  return (
    <>
      <path class="light" d={pathThrough([...(rays[0] ?? []), ...(rays.at(-1) ?? []).toReversed()])} />
      <path class="rays" d={rays.map(pathThrough).join('')} />
    </>
  );
}

function PanelDrawing({
  panel,
  seenFrom,
  feeds,
  connected,
}: Drawing & { connected: Map<string, Chain> }): VNode {
  const halfWidth = Math.min(90, (ARC_RADIUS * panel.lens.diameterMm) / (2 * panel.lens.focalLengthMm));
  const surface = range(-8, 8).map((index) => surfaceAt((halfWidth * index) / 8, halfWidth));
  const arcDeg = Math.max(...feeds.map((feed) => Math.abs(feed.feedAngleDeg))) + 14;
  const short = shortNames(
    feeds.map(({ horn }) => horn),
    4,
  );
  const connectedFeeds = feeds.filter((feed) => connected.has(feed.horn));
  // Several horns can project to the same point. A connected one comes first, so that it is the one drawn.
  const positions = [...connectedFeeds, ...feeds].map((feed) => ({ feed, at: onArc(feed.feedAngleDeg) }));
  return (
    <svg
      class="lens"
      viewBox="-128 -60 256 198"
      role="img"
      aria-label={`The lens of panel ${panel.id}, from ${seenFrom}`}
    >
      <path class="arc" d={pathThrough(range(-20, 20).map((index) => onArc((arcDeg * index) / 20)))} />
      {connectedFeeds.map((feed) => (
        <g key={feed.horn} class={connected.get(feed.horn)?.colour}>
          <Rays feed={feed} halfWidth={halfWidth} />
        </g>
      ))}
      <path
        class="glass"
        d={`${pathThrough([...surface, { x: halfWidth, y: -2.5 }, { x: -halfWidth, y: -2.5 }])}Z`}
      />
      {withoutOverlaps(positions, 8, 8).map(({ feed, at }) => {
        const chain = connected.get(feed.horn);
        return (
          <g key={feed.horn} class={chain ? `horn on ${chain.colour}` : 'horn'}>
            <title>{chain?.known.stuck ? `${feed.horn} is stuck` : feed.horn}</title>
            <path
              transform={`${translateTo(at)} rotate(${-feed.feedAngleDeg})`}
              d="M-9-2h18l-6 13v5h-6v-5Z"
            />
            {chain && (
              <text class="number" transform={translateTo(onArc(feed.feedAngleDeg, ARC_RADIUS + 3.5))}>
                {chain.known.stuck ? '!' : chain.chain}
              </text>
            )}
            <text transform={translateTo(onArc(feed.feedAngleDeg, ARC_RADIUS + 29))}>{short(feed.horn)}</text>
          </g>
        );
      })}
    </svg>
  );
}

export function Lens({ site, chains }: { site: SiteView; chains: readonly Chain[] }): VNode | null {
  const [onlyId, setOnlyId] = useState('');
  const drawings = site.panels.flatMap((panel) => drawingsOf(panel, site.beams));
  const panels = [...new Set(drawings.map(({ panel }) => panel))];
  if (panels.length === 0) return null;
  const connected = confirmedChainsByHorn(chains);
  for (const [horn, chain] of stuckChainsByHorn(chains, site.beams))
    connected.set(horn, { ...chain, colour: 'chain-stuck' });
  const options = panels.map(({ id }) => [id, id] as const);
  const picker = panels.length > 1 && (
    <Select label="Panel" name="panel" options={[['', 'All'], ...options]} onChange={setOnlyId} />
  );
  return (
    <Card title="Lens" aside={picker}>
      <div class="lenses">
        {drawings
          .filter(({ panel }) => onlyId === '' || panel.id === onlyId)
          .map((drawing) => (
            <figure key={`${drawing.panel.id} ${drawing.seenFrom}`}>
              <PanelDrawing {...drawing} connected={connected} />
              <figcaption>
                <strong>{drawing.panel.id}</strong> {drawing.panel.lens.name}, from {drawing.seenFrom}
              </figcaption>
            </figure>
          ))}
      </div>
    </Card>
  );
}
