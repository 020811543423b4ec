import { createHash, timingSafeEqual, X509Certificate } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { LensbeamError } from '../../common/errors.js';
import type { Role } from '../../contract/events.js';
import { type Problem, problem } from '../../contract/problem.js';

export interface AccessSettings {
  /** The address that the server listens on. */
  readonly host: string;
  readonly controlToken?: string | undefined;
  readonly viewToken?: string | undefined;
  /** Further host names that clients may use, such as a proxy's. */
  readonly allowedHosts?: readonly string[] | undefined;
  readonly tls?: { readonly cert: string; readonly key: string } | undefined;
}

function isLoopback(name: string): boolean {
  return name === 'localhost' || name === '::1' || (isIP(name) === 4 && name.startsWith('127.'));
}

const digestOf = (token: string): Buffer => createHash('sha256').update(token).digest();

/** The name in a Host header, without its port or an IPv6 address's brackets. */
function hostNameOf(host: string): string {
  const [, inBrackets, bare] = /^(?:\[([\da-f:.]+)\]|([^:]+))(?::\d+)?$/.exec(host) ?? [];
  return inBrackets ?? bare ?? '';
}

function rejectUnsafeSettings({ host, controlToken, viewToken }: AccessSettings): void {
  const refuse = (message: string): never => {
    throw new LensbeamError('unsafe_access', message);
  };
  if (!controlToken && !isLoopback(host)) {
    refuse(`Listening on ${host} needs a token, or anyone there could use lensbeam: set LENSBEAM_TOKEN.`);
  }
  if (viewToken && !controlToken)
    refuse('LENSBEAM_VIEW_TOKEN protects nothing unless LENSBEAM_TOKEN is set too.');
  if (viewToken && viewToken === controlToken) refuse('LENSBEAM_VIEW_TOKEN must differ from LENSBEAM_TOKEN.');
  if ([controlToken, viewToken].some((token) => token && !/^[!-~]+$/.test(token))) {
    refuse('A token must be printable ASCII with no spaces, so that it fits in a header.');
  }
}

/** Decides who may read and who may control. HTTP and socket.io share these rules. */
export class Access {
  private readonly roles: { role: Role; digest: Buffer }[] = [];
  private readonly names: Set<string>;
  private readonly isLocalOnly: boolean;
  private readonly certificate: X509Certificate | undefined;

  constructor(settings: AccessSettings) {
    rejectUnsafeSettings(settings);
    const { host, controlToken, viewToken, allowedHosts = [], tls } = settings;
    if (controlToken) this.roles.push({ role: 'control', digest: digestOf(controlToken) });
    if (viewToken) this.roles.push({ role: 'view', digest: digestOf(viewToken) });
    this.isLocalOnly = isLoopback(host);
    const ownNames = this.isLocalOnly ? [] : [host, hostname(), `${hostname()}.local`];
    this.names = new Set([...ownNames, ...allowedHosts].map((name) => name.toLowerCase()));
    this.certificate = tls && new X509Certificate(tls.cert);
  }

  /**
   * Any web page can call loopback. The Host check stops DNS rebinding, and the Origin check stops cross-site requests.
   */
  checkHostAndOrigin(headers: IncomingHttpHeaders): Problem | undefined {
    const host = headers.host?.toLowerCase() ?? '';
    if (!this.isOwnName(hostNameOf(host))) {
      return problem('foreign_host', 'lensbeam is not known by that host name. Add it with --allow-host.');
    }
    const origin = headers.origin?.toLowerCase();
    if (origin === undefined || origin === `http://${host}` || origin === `https://${host}`) return undefined;
    return problem('foreign_origin', "Only lensbeam's own pages may call it from a browser.");
  }

  roleOf(headers: IncomingHttpHeaders, socketToken?: unknown): Role | Problem {
    if (this.roles.length === 0) return 'control';
    const bearerToken = /^bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
    const token = typeof socketToken === 'string' && socketToken ? socketToken : bearerToken;
    if (!token) return problem('unauthorized', 'A token is needed, as `Authorization: Bearer …`.');
    const digest = digestOf(token);
    const match = this.roles.find((known) => timingSafeEqual(known.digest, digest));
    return match?.role ?? problem('unauthorized', 'That token is not valid here.');
  }

  private isOwnName(name: string): boolean {
    if (isLoopback(name) || this.names.has(name) || (!this.isLocalOnly && isIP(name) !== 0)) return true;
    return /^[\w-][\w.-]*$/.test(name) && this.certificate?.checkHost(name) !== undefined;
  }
}

export const VIEW_ONLY_PROBLEM = problem('forbidden', 'That is the view token, which can only read.');
