import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { NO_VALUE, quantity, sentenceCase } from '../charts/labels.js';
import { roundAzimuthDeg } from '../common/angles.js';
import { counted, distance } from '../common/format.js';
import type { SiteView } from '../contract/site-view.js';
import type { UserState } from '../contract/state.js';
import { isPin } from './cell/use-pins.js';
import type { SendCommand } from './controls/commands.js';
import { Card } from './parts/card.js';
import { type Chain, chainServing, ChainTag } from './parts/chains.js';
import { shortNames } from './parts/short-names.js';
import { useSteadyRows } from './parts/use-steady-rows.js';
import { UserIcon } from './parts/user-mark.js';
import type { Scene } from './scene.js';

const PAGE_ROWS = 12;
const HORN_CHARACTERS = 14;
const byName = new Intl.Collator('en', { numeric: true });

/** Users are sorted by name and never by state, so that rows don't move when users do. */
const sortUsers = (users: readonly UserState[]): UserState[] =>
  users.toSorted((a, b) => Number(isPin(b.user)) - Number(isPin(a.user)) || byName.compare(a.user, b.user));

interface RowProps {
  readonly user: UserState;
  readonly chain: Chain | undefined;
  readonly short: (horn: string) => string;
  readonly command: SendCommand | undefined;
}

function Row({ user, chain, short, command }: RowProps): VNode {
  return (
    <tr>
      <th scope="row">{user.user}</th>
      <td>
        <UserIcon state={user.state} colour={chain?.colour} /> {sentenceCase(user.state)}{' '}
        {user.reason && <small>{sentenceCase(user.reason)}</small>}
      </td>
      <td title={user.horn ?? user.wantedHorn ?? ''}>
        {chain ? (
          <>
            <ChainTag chain={chain} /> {short(user.horn ?? '')}
          </>
        ) : (
          <span class="muted">{user.wantedHorn ? `wants ${short(user.wantedHorn)}` : NO_VALUE}</span>
        )}
      </td>
      <td class="number">{quantity(user.gainDbi, 1, ' dBi')}</td>
      <td class="number">
        {user.isGainAssumed ? <span class="muted">assumed</span> : quantity(user.belowPeakDb, 1, ' dB')}
      </td>
      <td class="number">{quantity(user.azimuthDeg && roundAzimuthDeg(user.azimuthDeg, 0), 0, '°')}</td>
      <td class="number">{user.rangeM === null ? NO_VALUE : distance(user.rangeM)}</td>
      <td class="number">
        <span class="share" style={{ '--share': `${user.sharePercent}%` }} />{' '}
        {quantity(user.sharePercent, 0, '%')}
      </td>
      <td class="number">
        {command && (
          <button
            class="quiet"
            aria-label={`Forget ${user.user}`}
            title="Forget this user"
            onClick={() => void command((client) => client.forget(user.user), `Forget ${user.user}`)}
          >
            ×
          </button>
        )}
      </td>
    </tr>
  );
}

const HEADINGS = [
  ['User', ''],
  ['State', 'state'],
  ['Beam', 'beam'],
  ['Gain', 'number'],
  ['Below peak', 'number loss'],
  ['Azimuth', 'number position'],
  ['Range', 'number position'],
  ['Share', 'number share-column'],
] as const;

interface UsersProps {
  readonly site: SiteView;
  readonly scene: Scene;
  readonly search: string;
  readonly found: readonly UserState[];
  readonly onSearch: (search: string) => void;
  readonly command: SendCommand | undefined;
}

export function Users({ site, scene, search, found, onSearch, command }: UsersProps): VNode {
  const [rowCount, setRowCount] = useState(PAGE_ROWS);
  const { users, chains, live } = scene;
  const short = useMemo(
    () =>
      shortNames(
        site.beams.map(({ horn }) => horn),
        HORN_CHARACTERS,
      ),
    [site],
  );
  const rows = useSteadyRows(
    sortUsers(found).map(({ user }) => user),
    { resetKey: users && search, maxRows: rowCount, isSorted: true },
  );
  const searchBox = (
    <input
      type="search"
      aria-label="Find users"
      placeholder="Name, state or horn"
      value={search}
      onInput={(event) => onSearch(event.currentTarget.value)}
    />
  );
  const emptyText = !users
    ? 'Users are shown only while the page is live.'
    : search
      ? 'No user matches.'
      : 'No users have been reported.';
  return (
    <Card title="Users" aside={searchBox}>
      <div class="list-box" {...rows.handlers}>
        {rows.keys.length > 0 && (
          <table
            class="list"
            style={{ '--horn-characters': Math.max(...site.beams.map(({ horn }) => short(horn).length)) }}
          >
            <thead>
              <tr>
                {HEADINGS.map(([heading, kind]) => (
                  <th key={heading} scope="col" class={kind}>
                    {heading}
                  </th>
                ))}
                <td />
              </tr>
            </thead>
            <tbody>
              {rows.keys.map((name) => {
                const user = users?.find((each) => each.user === name);
                return user ? (
                  <Row
                    key={name}
                    user={user}
                    chain={chainServing(user, chains)}
                    short={short}
                    command={live && command}
                  />
                ) : (
                  <tr key={name} class="gone">
                    <th scope="row">
                      <s>{name}</s>
                    </th>
                    <td colSpan={HEADINGS.length}>Removed</td>
                  </tr>
                );
              })}
            </tbody>
          </table>
        )}
      </div>
      <p class="more muted">
        {found.length === 0 && emptyText}
        {found.length > rowCount && (
          <>
            The first {rowCount} of {counted(found.length, 'user')}
            <button onClick={() => setRowCount(2 * rowCount)}>Show more</button>
          </>
        )}
      </p>
    </Card>
  );
}
