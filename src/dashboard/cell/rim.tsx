import type { VNode } from 'preact';
import { type Point, polarPoint, translateTo } from '../../charts/paths.js';
import { clamp, range } from '../../common/numbers.js';
import type { SiteView } from '../../contract/site-view.js';
import { type Chain, confirmedChainsByHorn, stuckChainsByHorn } from '../parts/chains.js';
import { shortNames } from '../parts/short-names.js';
import { clampToView, type View } from './geometry.js';

const OUTSIDE_PX = 19;
/** If the map has less width than this for each flag, the flags show only the chain's number. */
const ROOM_PER_FLAG_PX = 45;

interface Flag {
  readonly name: string;
  readonly chain: Chain;
  readonly at: Point;
  readonly halfPx: number;
}

const overlaps = (flag: Flag, at: Point, halfPx: number): boolean =>
  Math.abs(flag.at.x - at.x) < flag.halfPx + halfPx && Math.abs(flag.at.y - at.y) < 21;

/** Beams in different rows can share an azimuth, so overlapping flags are stacked. */
function flagsOf(site: SiteView, chains: readonly Chain[], view: View): Flag[] {
  const connected = confirmedChainsByHorn(chains);
  const stuck = stuckChainsByHorn(chains, site.beams);
  const short = shortNames(
    site.beams.map(({ horn }) => horn),
    view.rimPx > 200 ? 14 : 6,
  );
  const hasRoom = connected.size <= view.width / ROOM_PER_FLAG_PX;
  const flags: Flag[] = [];
  for (const { horn, azimuthDeg } of site.beams) {
    const chain = stuck.get(horn) ?? connected.get(horn);
    if (!chain) continue;
    const name = stuck.has(horn) ? `${short(horn)} stuck` : hasRoom ? short(horn) : '';
    const halfPx = name ? 17 + 3.5 * name.length : 10;
    const { x, y } = polarPoint(azimuthDeg, view.rimPx + OUTSIDE_PX);
    // A long flag is moved outward, so that it doesn't cover users at the rim.
    const outX = x + polarPoint(azimuthDeg, Math.max(0, halfPx - OUTSIDE_PX)).x;
    const at = { x: clamp(outX, view.left + halfPx, view.left + view.width - halfPx), y };
    while (flags.some((flag) => overlaps(flag, at, halfPx))) at.y += y > 0 ? -4 : 4;
    flags.push({ name, chain, halfPx, at });
  }
  return flags;
}

export function NorthArrow(at: Point): VNode {
  return (
    <g class="compass" transform={translateTo(at)}>
      <path d="M0-8l6 16-6-4-6 4Z" />
      <text y="19">N</text>
    </g>
  );
}

/** Draws a flag for each connected beam outside the rim, and azimuth labels in the remaining space. */
export function Rim({ site, chains, view }: { site: SiteView; chains: readonly Chain[]; view: View }): VNode {
  const flags = flagsOf(site, chains, view);
  const stepDeg = view.rimPx > 320 ? 15 : 30;
  const isFree = (at: Point): boolean =>
    clampToView(at, view, 11) === at && !flags.some((flag) => overlaps(flag, at, 15));
  return (
    <g aria-hidden="true">
      {range(0, 360 / stepDeg - 1)
        .map((index) => ({
          azimuthDeg: index * stepDeg,
          at: polarPoint(index * stepDeg, view.rimPx + OUTSIDE_PX),
        }))
        .filter(({ at }) => isFree(at))
        .map(({ azimuthDeg, at }) => (
          <text key={azimuthDeg} transform={translateTo(at)}>
            {azimuthDeg}°
          </text>
        ))}
      <NorthArrow x={view.left + 12} y={view.top + 10} />
      {flags.map(({ name, chain, at, halfPx }) => (
        <g
          key={chain.name}
          class={`horn-flag ${chain.known.stuck ? 'chain-stuck' : chain.colour}`}
          transform={translateTo(at)}
        >
          <rect x={-halfPx} y="-10" width={2 * halfPx} height="20" rx="10" />
          <circle cx={10 - halfPx} r="7.5" />
          <text class="number" x={10 - halfPx}>
            {chain.chain}
          </text>
          <text x="8">{name}</text>
        </g>
      ))}
    </g>
  );
}
