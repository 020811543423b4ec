import { useMemo } from 'preact/hooks';
import { polarPoint } from '../../charts/paths.js';
import { round } from '../../common/numbers.js';
import type { UserState } from '../../contract/state.js';
import type { LensbeamClient } from '../../contract/client.js';
import type { Request, SendCommand } from '../controls/commands.js';
import { type Polar } from './geometry.js';

/** Pins expire, so that an abandoned one doesn't keep a chain for ever. */
const PIN_TTL_MS = 600_000;

/** A pin is a user that was placed on the dashboard. It is recognised by its name, so any open page can move it. */
export const isPin = (user: string): boolean => /^pin-\d+$/.test(user);

export interface Pins {
  add(position: Polar, priority: number, users: readonly UserState[]): void;
  move(user: string, position: Polar, priority: number): void;
  remove(user: string): void;
}

function positionReport(user: string, { azimuthDeg, rangeM }: Polar, priority: number): Request {
  const { x, y } = polarPoint(azimuthDeg, rangeM);
  return (client) =>
    client.report({ user, eastM: round(x, 2), northM: round(-y, 2), priority, ttlMs: PIN_TTL_MS });
}

async function unusedPinName(client: LensbeamClient, users: readonly UserState[]): Promise<string> {
  for (;;) {
    const { number } = await client.request<{ number: number }>('POST', 'page/pin-numbers');
    if (!users.some(({ user }) => user === `pin-${number}`)) return `pin-${number}`;
  }
}

/** Sends one request at a time. A pin's newest request replaces any of its requests that is still queued. */
function createPins(command: SendCommand): Pins {
  const pending = new Map<string, Request>();
  const removed = new Set<string>();
  let isSending = false;
  const send = async (user: string, request: Request): Promise<void> => {
    pending.set(user, request);
    if (isSending) return;
    isSending = true;
    for (const [name, next] of pending) {
      pending.delete(name);
      await command(next, `${removed.has(name) ? 'Forget' : 'Move'} ${name}`);
    }
    isSending = false;
  };
  return {
    add: (position, priority, users) =>
      void command(
        async (client) => positionReport(await unusedPinName(client, users), position, priority)(client),
        'Add a pin',
      ),
    move: (user, position, priority) => {
      // A removed pin stays on the page for a moment, and a move would bring it back.
      if (!removed.has(user)) void send(user, positionReport(user, position, priority));
    },
    remove: (user) => {
      removed.add(user);
      void send(user, (client) => client.forget(user));
    },
  };
}

export function usePins(command: SendCommand | undefined): Pins | undefined {
  return useMemo(() => command && createPins(command), [command]);
}
