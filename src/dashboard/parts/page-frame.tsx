import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import { clockTime } from '../../charts/labels.js';
import iconUrl from '../icon.svg';
import type { Connection, Session } from '../connection/use-live-data.js';
import { guardDoubleClicks, guardFocus } from './input-guards.js';

const STATUS_TEXTS = {
  connecting: 'Connecting',
  live: 'Live',
  lost: 'Not connected',
  locked: 'Locked',
  past: 'History',
};

function SignIn({ hasToken, setToken }: Session): VNode {
  const field = useRef<HTMLInputElement>(null);
  // The autofocus attribute works only once for each page.
  useLayoutEffect(() => field.current?.focus(), []);
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    setToken((new FormData(event.target as HTMLFormElement).get('token') as string).trim());
  };
  return (
    <form class="card sign-in" onSubmit={submit}>
      <h2>This page needs a token</h2>
      <p class="muted">
        <code>LENSBEAM_TOKEN</code> gives full control, and <code>LENSBEAM_VIEW_TOKEN</code> lets you view
        only. The token is kept until you close this tab.
      </p>
      <label>
        Token
        <input
          name="token"
          type="password"
          autocomplete="current-password"
          pattern="[ -~]+"
          required
          ref={field}
        />
      </label>
      {hasToken && (
        <p class="bad" role="alert">
          That token was not accepted.
        </p>
      )}
      <button class="primary">Open</button>
    </form>
  );
}

function LostBanner({ reason, lastTimeMs }: Connection): VNode {
  return (
    <p class="banner lost" role="alert">
      <strong>Not connected: nothing here is current.</strong>
      <span>
        {reason} {lastTimeMs !== undefined && `The last update was at ${clockTime(lastTimeMs)}.`} Trying
        again…
      </span>
    </p>
  );
}

interface PageFrameProps {
  readonly liveData: Connection & Session;
  readonly name: string | undefined;
  readonly badges?: ComponentChildren;
  /** Urgent information. `notices` go in the top bar, and `headlines` go in the tab's title. */
  readonly notices?: ComponentChildren;
  readonly headlines?: readonly (string | undefined)[];
  readonly actions?: ComponentChildren;
  /** Given only while the page shows the past. */
  readonly pastBanner?: ComponentChildren;
  readonly children: ComponentChildren;
}

/** What both pages share: the top bar, the connection's status, and the sign-in form. */
export function PageFrame(props: PageFrameProps): VNode {
  const { liveData, name, badges, notices, headlines = [], actions, pastBanner, children } = props;
  const status = liveData.status === 'live' && pastBanner ? 'past' : liveData.status;
  const title = [status === 'lost' && STATUS_TEXTS.lost, ...headlines, name, 'lensbeam']
    .filter(Boolean)
    .join(' · ');
  useEffect(() => void (document.title = title), [title]);
  useEffect(() => {
    guardDoubleClicks();
    guardFocus();
  }, []);
  return (
    <div class={`page ${status}`}>
      <header class="top">
        <div class="identity">
          <img src={iconUrl} alt="" width="30" height="30" />
          <h1>
            <span class="brand">lensbeam</span> {name !== 'lensbeam' && name}
          </h1>
          {badges}
          {liveData.role === 'view' && <span class="badge">View only</span>}
          {liveData.hasToken && status !== 'locked' && (
            <button onClick={() => liveData.setToken(undefined)}>Sign out</button>
          )}
        </div>
        <div class="pinned">
          <div class="bar">
            <div class="notices" aria-live="polite">
              {notices}
            </div>
            <span class={`status ${status}`} role="status">
              {STATUS_TEXTS[status]}
            </span>
            {actions}
          </div>
          {status === 'lost' && <LostBanner {...liveData} />}
          {status === 'past' && pastBanner}
        </div>
      </header>
      <main tabindex={-1}>{status === 'locked' ? <SignIn {...liveData} /> : children}</main>
    </div>
  );
}
