import type { VNode } from 'preact';
import { sentenceCase } from '../../charts/labels.js';
import { range } from '../../common/numbers.js';
import type { SiteView } from '../../contract/site-view.js';
import type { State } from '../../contract/state.js';
import type { Beam } from '../cell/geometry.js';
import { Card } from '../parts/card.js';
import { type Chain, ChainTag, headlineOf, isConfirmed } from '../parts/chains.js';
import type { Scene } from '../scene.js';
import { type Crosspoint, crosspointOf, Glyph } from './crosspoint.js';

const MAX_COLUMNS = 8;
/** Longer names don't fit across a column, so they are written vertically. */
const MAX_HORIZONTAL_CHARACTERS = 4;
const LEGEND_STATES: readonly Crosspoint[] = ['confirmed', 'wanted', 'stuck', 'unknown', 'set aside'];
const CONFIRMED_BY = { sensor: 'confirmed by sensor', readback: 'confirmed by read-back' };

/** A wide switch is split into blocks of about equal length. With equal panels, that gives one block for each panel. */
function blocksOf(beams: readonly Beam[]): Beam[][] {
  const byPort = beams.toSorted((a, b) => a.port - b.port);
  const count = Math.ceil(byPort.length / MAX_COLUMNS);
  const size = Math.ceil(byPort.length / count);
  return range(0, count - 1).map((index) => byPort.slice(index * size, (index + 1) * size));
}

function noteOf(chain: Chain): string {
  const { state, horn, confirmedBy, wantedHorn } = chain.known;
  const wanted = wantedHorn === undefined ? '' : `wanted ${wantedHorn ? `on ${wantedHorn}` : 'off'}`;
  if (state === 'scheduled') return 'the board runs a schedule';
  if (!isConfirmed(chain)) return (state === 'unknown' && wanted) || 'not confirmed';
  if (wantedHorn !== undefined && wantedHorn !== horn) return `confirmed, ${wanted}`;
  return confirmedBy ? CONFIRMED_BY[confirmedBy] : 'confirmed';
}

function ChainSummary({ chain, beams }: { chain: Chain; beams: readonly Beam[] }): VNode {
  const kind = isConfirmed(chain)
    ? chain.known.horn
      ? 'on'
      : 'off'
    : chain.known.stuck
      ? 'stuck'
      : 'unknown';
  return (
    <li class={`${kind} ${chain.colour}`} aria-label={chain.name}>
      <ChainTag chain={chain} />
      <strong>{headlineOf(chain, beams)}</strong>
      <span>{noteOf(chain)}</span>
    </li>
  );
}

interface CrossbarProps {
  readonly beams: Beam[];
  readonly chains: readonly Chain[];
  readonly live: State | undefined;
}

function Crossbar({ beams, chains, live }: CrossbarProps): VNode {
  const setAside = live?.switches.find(({ id }) => id === beams[0]?.switch)?.setAside;
  const isOut = ({ horn }: Beam): boolean => !!live?.controls.outOfService.some((each) => each.horn === horn);
  return (
    <table
      class={
        beams.some(({ horn }) => horn.length > MAX_HORIZONTAL_CHARACTERS) ? 'crossbar upright' : 'crossbar'
      }
    >
      <thead>
        <tr>
          <td />
          {beams.map((beam) => (
            <th
              key={beam.horn}
              scope="col"
              title={`${beam.horn}, port ${beam.port}${isOut(beam) ? ', out of service' : ''}`}
            >
              <span>{isOut(beam) ? <s>{beam.horn}</s> : beam.horn}</span>
              <small>{isOut(beam) ? 'out' : `port ${beam.port}`}</small>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {chains.map((chain) => (
          <tr key={chain.chain} class={`${chain.colour} ${isConfirmed(chain) ? '' : 'unknown'}`}>
            <th scope="row">
              <ChainTag chain={chain} />
            </th>
            {beams.map((beam) => {
              const crosspoint = crosspointOf(chain, beam, setAside);
              return (
                <td key={beam.horn}>
                  <Glyph of={crosspoint} label={`${chain.name} to ${beam.horn}: ${crosspoint}`} />
                </td>
              );
            })}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function Matrix({ site, scene }: { site: SiteView; scene: Scene }): VNode {
  return (
    <Card title="Switch matrix" kind="matrix">
      <div class="tiles">
        {site.switches.map(({ id }) => {
          const chains = scene.chains.filter((chain) => chain.switch === id);
          const beams = site.beams.filter((beam) => beam.switch === id);
          return (
            <div key={id} class="switch">
              {site.switches.length > 1 && <h3>{id}</h3>}
              <ul class="chains">
                {chains.map((chain) => (
                  <ChainSummary key={chain.chain} chain={chain} beams={beams} />
                ))}
              </ul>
              <div class="tiles">
                {blocksOf(beams).map((block, index) => (
                  <Crossbar key={index} beams={block} chains={chains} live={scene.live} />
                ))}
              </div>
            </div>
          );
        })}
      </div>
      <div class="legend">
        {LEGEND_STATES.map((crosspoint) => (
          <span key={crosspoint}>
            <Glyph of={crosspoint} /> {sentenceCase(crosspoint)}
          </span>
        ))}
      </div>
    </Card>
  );
}
