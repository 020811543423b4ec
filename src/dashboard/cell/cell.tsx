import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { quantity } from '../../charts/labels.js';
import { distance } from '../../common/format.js';
import type { LensbeamClient } from '../../contract/client.js';
import type { SiteView } from '../../contract/site-view.js';
import type { UserState } from '../../contract/state.js';
import type { SendCommand } from '../controls/commands.js';
import { Card } from '../parts/card.js';
import { useWidth } from '../parts/use-width.js';
import { UserLegend } from '../parts/user-mark.js';
import { Zoom } from '../parts/zoom.js';
import { isSimulated, type Scene } from '../scene.js';
import { Beams } from './beams.js';
import { fitView, peakGainDbi, type Polar, toPolar } from './geometry.js';
import { Grid } from './grid.js';
import { LearnedSpots } from './learned-spots.js';
import { Rim } from './rim.js';
import { UnknownChains } from './unknown-chains.js';
import { isPin, usePins } from './use-pins.js';
import { usePress } from './use-press.js';
import { useRange } from './use-range.js';
import { type LocatedUser, UserLayer } from './user-layer.js';

const MAX_DRAWN_USERS = 500;
const MAX_HEIGHT_PX = 590;

function usersToDraw(
  located: readonly LocatedUser[],
  found?: ReadonlySet<UserState>,
): readonly LocatedUser[] {
  if (located.length <= MAX_DRAWN_USERS) return located;
  const rank = (each: UserState): number =>
    isPin(each.user) ? 0 : found?.has(each) ? 1 : each.state === 'served' ? 2 : 3;
  return located.toSorted((a, b) => rank(a) - rank(b)).slice(0, MAX_DRAWN_USERS);
}

/** The range labels go just clockwise of the first panel's beams, where they cover none of them. */
function ringLabelAzimuthDeg({ beams }: SiteView): number {
  const last = beams.findLast(({ panel }) => panel === beams[0]?.panel);
  return last ? last.azimuthDeg + Math.min(16.5, 1.5 * last.beamwidthDeg) : 0;
}

function Legend({ site, hiddenCount }: { site: SiteView; hiddenCount: number }): VNode {
  return (
    <div class="legend">
      <UserLegend />
      {site.isLearning && <span>Dots: the best horn in the learned map</span>}
      <span class="push">
        Lobe length shows gain, from {quantity(site.minGainDbi, 0)} to {quantity(peakGainDbi(site), 1)} dBi.
        {hiddenCount > 0 && ` ${hiddenCount} more users are not drawn.`}
      </span>
    </div>
  );
}

interface CellProps {
  readonly client: LensbeamClient;
  readonly site: SiteView;
  readonly scene: Scene;
  /** The users that match the search. Undefined if the search box is empty. */
  readonly found: ReadonlySet<UserState> | undefined;
  readonly command: SendCommand | undefined;
}

export function Cell({ client, site, scene, found, command }: CellProps): VNode {
  const { chains, users = [], live } = scene;
  const [box, widthPx] = useWidth();
  const view = useMemo(() => fitView(site, widthPx, MAX_HEIGHT_PX), [site, widthPx]);
  // On real hardware, a click must not take a chain from a real user unless the operator opts in.
  const [pinsHavePriority, setPinsHavePriority] = useState(() => site.switches.every(isSimulated));
  const pins = usePins(live && command);
  const located = users.filter((user): user is LocatedUser => user.azimuthDeg !== null);
  const drawn = usersToDraw(located, found);

  const add = (position: Polar): void => pins?.add(position, pinsHavePriority ? 1 : 0, users);
  const press = usePress({
    onClick: (at) => add(toPolar(at, rimM / view.rimPx)),
    onDrag: (name, to) => {
      const pin = users.find(({ user }) => user === name);
      if (pin) pins?.move(name, toPolar(to, rimM / view.rimPx), pin.priority);
    },
  });
  const { rimM, ...zoomControls } = useRange(scene.users, press.isDown);

  const tools = (
    <div class="tools">
      {command && (
        <>
          <label class="check" title="New pins get priority 1, so they take a chain from ordinary users">
            <input
              type="checkbox"
              checked={pinsHavePriority}
              onChange={() => setPinsHavePriority(!pinsHavePriority)}
            />{' '}
            Give pins priority
          </label>
          <button
            disabled={!pins}
            onClick={() =>
              add({ azimuthDeg: site.beams[site.beams.length >> 1]?.azimuthDeg ?? 0, rangeM: 0.7 * rimM })
            }
          >
            Add a pin
          </button>
        </>
      )}
      <Zoom {...zoomControls} text={distance(rimM)} />
    </div>
  );
  return (
    <Card title="Cell" kind="cell" aside={tools}>
      <div ref={box} class="map-box">
        <svg
          class={pins ? 'map can-place' : 'map'}
          role="group"
          aria-label="The cell from above, with north up"
          height={view.height}
          viewBox={`${view.left} ${view.top} ${view.width} ${view.height}`}
          {...press.handlers}
        >
          <Grid view={view} rimM={rimM} labelDeg={ringLabelAzimuthDeg(site)} />
          <Beams
            site={site}
            chains={chains}
            rimPx={view.rimPx}
            outOfService={live?.controls.outOfService.map(({ horn }) => horn)}
            hasNames
          />
          <LearnedSpots site={site} client={client} isLive={!!live} rimPx={view.rimPx} rimM={rimM} />
          <Rim site={site} chains={chains} view={view} />
          <UserLayer
            users={drawn}
            chains={chains}
            timeMs={scene.timeMs}
            view={view}
            rimM={rimM}
            pins={pins}
            found={found}
          />
        </svg>
        {pins && (
          <p class="hint">
            <span>Click to place a user, then drag it.</span>
            <span>← → change azimuth, ↑ ↓ change range, Delete removes.</span>
          </p>
        )}
        <UnknownChains chains={chains} beams={site.beams} />
      </div>
      <Legend site={site} hiddenCount={located.length - drawn.length} />
    </Card>
  );
}
