import type { VNode } from 'preact';
import { useId, useMemo } from 'preact/hooks';
import { quantity } from '../../charts/labels.js';
import { type Point, polarPoint, translateTo } from '../../charts/paths.js';
import { roundAzimuthDeg } from '../../common/angles.js';
import type { SiteView } from '../../contract/site-view.js';
import { type Chain, confirmedChainsByHorn, stuckChainsByHorn } from '../parts/chains.js';
import { shortNames } from '../parts/short-names.js';
import { type Beam, gainScale, lobePath, wedgePath, withoutOverlaps } from './geometry.js';

const PEAK_FRACTION_OF_RIM = 0.9;
/** Room for horn names, between the lobes' tips and the rim. */
const NAME_ROOM_PX = 26;

interface Lobe {
  readonly beam: Beam;
  readonly name: string;
  readonly outline: string;
  readonly wedge: string;
  /** The position of the horn's label. */
  readonly at: Point;
}

function ConnectedLobe({ lobe, chain, rimPx }: { lobe: Lobe; chain: Chain; rimPx: number }): VNode {
  const glow = useId();
  return (
    <g
      class={`connected ${chain.colour}`}
      role="img"
      aria-label={`${lobe.beam.horn} is connected to ${chain.name}`}
    >
      <radialGradient id={glow} gradientUnits="userSpaceOnUse" cx="0" cy="0" r={rimPx}>
        <stop offset="0" stop-opacity="0.7" />
        <stop offset="1" stop-opacity="0.16" />
      </radialGradient>
      <path class="wedge" d={lobe.wedge} />
      <path class="glow" d={lobe.outline} fill={`url(#${glow})`} />
    </g>
  );
}

interface BeamsProps {
  readonly site: SiteView;
  readonly chains: readonly Chain[];
  readonly rimPx: number;
  readonly outOfService?: readonly string[];
  readonly hasNames?: boolean;
}

/** Draws every beam's main lobe, with the mast at the origin. */
export function Beams({ site, chains, rimPx, outOfService = [], hasNames = false }: BeamsProps): VNode {
  const lobes = useMemo((): Lobe[] => {
    const radiusPx = gainScale(
      site,
      Math.min(PEAK_FRACTION_OF_RIM * rimPx, hasNames ? rimPx - NAME_ROOM_PX : rimPx),
    );
    const short = shortNames(
      site.beams.map(({ horn }) => horn),
      rimPx > 300 ? 12 : 6,
    );
    return site.beams.map((beam) => ({
      beam,
      name: short(beam.horn),
      outline: lobePath(beam, radiusPx),
      wedge: wedgePath(beam, site, rimPx),
      at: polarPoint(beam.azimuthDeg, radiusPx(beam.gainDbi) + 15),
    }));
  }, [site, rimPx, hasNames]);
  const connected = confirmedChainsByHorn(chains);
  const stuck = stuckChainsByHorn(chains, site.beams);
  const namePx = Math.max(28, ...lobes.map(({ name }) => 7 * name.length));

  const isIdle = ({ beam }: Lobe): boolean => !connected.has(beam.horn) && !stuck.has(beam.horn);
  // A connected or stuck beam is labelled on the rim. Its tip is still reserved, so that no other label appears there.
  const named = hasNames
    ? withoutOverlaps([...lobes.filter((lobe) => !isIdle(lobe)), ...lobes], namePx, 14).filter(isIdle)
    : [];
  return (
    <g class="beams">
      {lobes.map(({ beam, outline }) => (
        <path key={beam.horn} class={outOfService.includes(beam.horn) ? 'lobe out' : 'lobe'} d={outline}>
          <title>{`${beam.horn}: ${quantity(beam.gainDbi, 1, ' dBi')} at ${quantity(roundAzimuthDeg(beam.azimuthDeg, 1), 1, '°')}`}</title>
        </path>
      ))}
      {lobes.map((lobe) => {
        const chain = connected.get(lobe.beam.horn);
        return chain && <ConnectedLobe key={lobe.beam.horn} lobe={lobe} chain={chain} rimPx={rimPx} />;
      })}
      {lobes.map(({ beam: { horn }, outline }) => {
        const chain = stuck.get(horn);
        return (
          chain && (
            <path
              key={horn}
              class="stuck-lobe"
              role="img"
              aria-label={`${chain.name} is stuck on ${horn}`}
              d={outline}
            />
          )
        );
      })}
      {named.map(({ beam, name, at }) => (
        <text key={beam.horn} class="horn-name" transform={translateTo(at)}>
          {name}
        </text>
      ))}
      <circle class="mast" r="4.5" />
    </g>
  );
}
