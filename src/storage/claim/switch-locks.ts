// A switch's lock is a listening socket that is named after the switch's address. The system frees the name when the
// process dies, and every account can see it. A process that is refused can connect to it to identify the holder.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { rm } from 'node:fs/promises';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { z } from 'zod';
import { systemClock } from '../../common/clock.js';
import { codeOf, LensbeamError, reasonOf } from '../../common/errors.js';
import { JsonLinesClient } from '../../common/json-lines.js';
import { parseJson } from '../../common/json.js';
import { fromSocket } from '../../common/tcp-stream.js';
import type { Site, SiteSwitch } from '../../site/site.js';
import { aliasesOf, realPathOf, switchAddressOf } from './switch-address.js';

const ANSWER_TIMEOUT_MS = 3000;
const MAX_CONNECTIONS = 32;
const TRIES = 3;
/** Node 20 pads an abstract socket name to this length and later versions don't. A full-length name suits both. */
const ABSTRACT_NAME_BYTES = 108;

/** Any account can send these requests, so they can only turn a switch off or make the holder reread its orders. */
const requestSchema = z.object({ id: z.number(), do: z.enum(['who', 'off', 'released']) });

const holderReplySchema = z.object({
  command: z.string(),
  pid: z.int(),
  url: z.string().nullable().optional(),
  isOff: z.boolean().optional(),
});

export type HolderRequest = z.output<typeof requestSchema>['do'];
/** `silent` is a process that is stopped or stalled, or a driver program that has outlived its controller. */
export type HolderReply = z.output<typeof holderReplySchema> | 'silent';

/** The process that holds a switch, as others see it. */
export interface Holder {
  /** Such as "lensbeam hil". */
  readonly command: string;
  /** Set only for a controller, which takes orders through its API. It is null until the API is listening. */
  url?: string | null;
  /** Called when another process orders an all-off. Returns true if that switch is read back off and will stay off. */
  onAllOff?(switchId: string): boolean | void;
  /** Another process has released a stored all-off. */
  onRelease?(): void;
}

/** An emulated switch has a lock only so that `off --config` can find its controller. */
export async function lockNamesOf({ path }: Site, { id, link }: SiteSwitch): Promise<string[]> {
  const address = switchAddressOf(link);
  if (address) return aliasesOf(address);
  return path === undefined ? [] : [`emulator ${id} of ${await realPathOf(path)}`];
}

function socketPathOf(name: string): string {
  const id = `lensbeam-${createHash('sha512').update(name).digest('hex')}`;
  if (process.platform === 'linux') return `\0${id}`.slice(0, ABSTRACT_NAME_BYTES);
  return `${process.platform === 'win32' ? '\\\\.\\pipe\\' : '/tmp/'}${id.slice(0, 64)}`;
}

/** Resolves to undefined if no process holds any of these names. */
export async function askHolder(
  names: readonly string[],
  request: HolderRequest,
): Promise<HolderReply | undefined> {
  for (const name of names) {
    const client = new JsonLinesClient(fromSocket(connect(socketPathOf(name))), systemClock, 'The holder');
    const reply = await client.ask({ do: request }, ANSWER_TIMEOUT_MS).then(
      (answer) => holderReplySchema.safeParse(answer).data ?? 'silent',
      (error: unknown) => (codeOf(error) === 'program_ended' ? undefined : 'silent'),
    );
    await client.close();
    if (reply) return reply;
  }
  return undefined;
}

export function describeHolder(holder: HolderReply): string {
  if (holder === 'silent')
    return 'a process that does not answer: one that is paused, or the driver program of a controller that was killed (`sudo ss -xlp | grep lensbeam-` names it)';
  return `${holder.command} (process ${holder.pid}${holder.url ? `, at ${holder.url}` : ''})`;
}

/** The locks that one holder has taken. */
export class SwitchLocks {
  private readonly held = new Map<string, { switchId: string; server: Server }>();
  private isReleased = false;

  constructor(private readonly holder: Holder) {}

  /** Throws `switch_taken` if another process holds one of the names. */
  async take(switchId: string, names: readonly string[]): Promise<void> {
    for (const name of names) {
      for (let tries = 1; !(await this.listen(switchId, name)); tries++) {
        const holder = (await askHolder([name], 'who')) ?? (tries < TRIES ? undefined : 'silent');
        if (holder) {
          const message = `Switch ${switchId} is held by ${describeHolder(holder)}. Stop that first.`;
          throw new LensbeamError('switch_taken', message);
        }
        // Where the socket is a file, a holder that was killed leaves it behind.
        if (socketPathOf(name).startsWith('/')) await rm(socketPathOf(name)).catch(() => undefined);
      }
    }
  }

  /** A process that inherits these keeps the switch locked for as long as it lives. */
  socketsOf(switchId: string): Server[] {
    return [...this.held.values()].filter((lock) => lock.switchId === switchId).map(({ server }) => server);
  }

  /** Releases all of that switch's locks except these. */
  releaseOthers(switchId: string, names: readonly string[]): void {
    for (const [name, lock] of this.held) {
      if (lock.switchId !== switchId || names.includes(name)) continue;
      lock.server.close();
      this.held.delete(name);
    }
  }

  release(): void {
    this.isReleased = true;
    for (const { server } of this.held.values()) server.close();
    this.held.clear();
  }

  /** Resolves to false if the name is taken. */
  private async listen(switchId: string, name: string): Promise<boolean> {
    if (this.isReleased) throw new LensbeamError('not_claimed', `Switch ${switchId} has been released.`);
    if (this.held.has(name)) return true;
    const server = createServer((socket) => this.answer(socket, switchId)).unref();
    server.maxConnections = MAX_CONNECTIONS;
    this.held.set(name, { switchId, server });
    try {
      await once(server.listen({ path: socketPathOf(name), exclusive: true }), 'listening');
      server.on('error', () => undefined);
      return true;
    } catch (cause) {
      this.held.delete(name);
      if (codeOf(cause) === 'EADDRINUSE') return false;
      throw new LensbeamError('cannot_claim', `Cannot lock switch ${switchId}: ${reasonOf(cause)}.`, {
        cause,
      });
    }
  }

  private answer(socket: Socket, switchId: string): void {
    const { holder } = this;
    socket.unref().on('error', () => undefined);
    socket.setTimeout(ANSWER_TIMEOUT_MS, () => socket.destroy());
    socket.once('data', (bytes) => {
      const { data: request } = requestSchema.safeParse(parseJson(bytes.toString()));
      if (request?.do === 'released') holder.onRelease?.();
      const isOff = request?.do === 'off' && holder.onAllOff?.(switchId);
      const reply = { id: request?.id, command: holder.command, pid: process.pid, url: holder.url, isOff };
      socket.end(`${JSON.stringify(reply)}\n`, () => socket.destroy());
    });
  }
}
