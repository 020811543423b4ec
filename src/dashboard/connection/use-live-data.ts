import { useEffect, useMemo, useState } from 'preact/hooks';
import type { LensbeamClient } from '../../contract/client.js';
import type { Role } from '../../contract/events.js';
import { clientWith, type Loader, type Timestamped, watch } from './watch.js';

const TOKEN_KEY = 'lensbeam-token';

export interface Connection {
  readonly status: 'connecting' | 'live' | 'lost' | 'locked';
  readonly reason?: string;
  readonly role?: Role;
  /** When the last update was made, by the server's clock. */
  readonly lastTimeMs?: number;
}

interface Received<Metadata, Update> extends Connection {
  readonly metadata?: Metadata;
  /** Present only while the page is live. A stale update is dropped, so that nothing can show it as current. */
  readonly update?: Update | undefined;
}

export interface Session {
  readonly client: LensbeamClient;
  readonly hasToken: boolean;
  readonly setToken: (token: string | undefined) => void;
}

export type LiveData<Metadata, Update> = Received<Metadata, Update> & Session;

/** The token lasts as long as the tab. A browser that refuses storage asks again after a reload. */
function withStorage<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}

export function useLiveData<Metadata, Update extends Timestamped>(
  load: Loader<Metadata>,
): LiveData<Metadata, Update> {
  // The token is wrapped in an object, so that entering the same token again also reconnects.
  const [access, setAccess] = useState(() => ({
    token: withStorage((storage) => storage.getItem(TOKEN_KEY)) ?? undefined,
  }));
  const [received, setReceived] = useState<Received<Metadata, Update>>({ status: 'connecting' });

  useEffect(() => {
    const stop = new AbortController();
    let frame = 0;
    const showNow = (next: Parameters<typeof setReceived>[0]): void => {
      cancelAnimationFrame(frame);
      setReceived(next);
    };
    void watch<Metadata, Update>(load, access.token, stop.signal, {
      onUpdate: (metadata, update, role) => {
        const show = (): void =>
          showNow({ status: 'live', metadata, update, role, lastTimeMs: update.timeMs });
        // Drawing on animation frames lets a slow browser skip to the newest update. A hidden tab gets no frames, so
        // it updates at once to keep its title current.
        cancelAnimationFrame(frame);
        if (document.hidden) show();
        else frame = requestAnimationFrame(show);
      },
      onLost: (reason) => showNow((last) => ({ ...last, status: 'lost', reason, update: undefined })),
      onTokenNeeded: () => showNow({ status: 'locked' }),
    });
    return () => {
      stop.abort();
      showNow({ status: 'connecting' });
    };
  }, [load, access]);

  const session = useMemo<Session>(
    () => ({
      client: clientWith(access.token),
      hasToken: access.token !== undefined,
      setToken: (token) => {
        withStorage((storage) => (token ? storage.setItem(TOKEN_KEY, token) : storage.removeItem(TOKEN_KEY)));
        setAccess({ token });
      },
    }),
    [access],
  );
  return { ...received, ...session };
}
