import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { Problem, quote } from '#runtime';
import { isFixedHost, isLoopback } from '../addresses.js';
import type { Settings } from '../settings.js';
import type { Access, Dialect } from './route-spec.js';

// Digests have one length, so comparing them does not even tell how long a token is.
const digestOf = (token: string | undefined) => (token ? createHash('sha256').update(token).digest() : undefined);
const matches = (given?: Buffer, token?: Buffer) => !!given && !!token && timingSafeEqual(given, token);
const bearerIn = (authorization: string) => /^Bearer +(\S+)$/i.exec(authorization)?.[1];

/** Decides who may read and who may write. */
export class Guard {
  private readonly tokens: { read?: Buffer; write?: Buffer };
  private readonly publicUrl?: URL;
  private readonly checksHost: boolean;

  constructor(private readonly settings: Settings) {
    this.tokens = { read: digestOf(settings.readToken), write: digestOf(settings.writeToken) };
    this.publicUrl = settings.publicUrl ? new URL(settings.publicUrl) : undefined;
    this.checksHost = !settings.writeToken && isLoopback(settings.host);
  }

  check(access: Access, headers: IncomingHttpHeaders, dialect?: Dialect): void {
    if (access === 'open') return;
    if (this.tokens[access]) return this.checkToken(access, headers.authorization, dialect);
    if (this.checksHost) this.checkHost(headers.host);
    if (access === 'write') this.checkOrigin(headers);
  }

  private checkToken(access: Access, authorization: string | undefined, dialect?: Dialect): void {
    const needed = `This route needs the ${access} token`;
    if (!authorization) throw new Problem(401, 'unauthorized', `${needed}, in the Authorization header`);
    const given = digestOf(dialect ? dialect.tokenIn(authorization) : bearerIn(authorization));
    const [writes, reads] = [matches(given, this.tokens.write), matches(given, this.tokens.read)];
    if (writes || (reads && access === 'read')) return;
    if (reads) throw new Problem(403, 'forbidden', `${needed}, and the one given only reads`);
    throw new Problem(401, 'unauthorized', `${needed}, and the Authorization header does not hold it`);
  }

  /** A web page can point its own name at 127.0.0.1, and the browser then takes this server for that page's. */
  private checkHost(host: string | undefined): void {
    if (host === undefined || isFixedHost(host) || host === this.publicUrl?.host) return;
    const remedy = 'set --public-url or --write-token';
    throw new Problem(403, 'unknown-host', `To reach this server by the name ${quote(host)}, ${remedy}`);
  }

  /** Any page can make a browser send a POST, with no CORS check. It cannot hide where it comes from. */
  private checkOrigin({ origin, host = '' }: IncomingHttpHeaders): void {
    if (origin === undefined || origin === this.publicUrl?.origin) return;
    if (origin === `http://${host}` && isFixedHost(host)) return;
    if (origin !== '*' && this.settings.corsOrigins?.includes(origin)) return;
    const remedy = 'name it in --cors-origins or --public-url, or set --write-token';
    throw new Problem(403, 'cross-origin', `A page from ${quote(origin)} may not write here: ${remedy}`);
  }
}
