import { isIP } from 'node:net';
import { hasBearerToken, isFromAnotherSite, isLoopback } from '@spikewatch/service';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { ApiError } from './errors';

/** Kubernetes and Prometheus call these by names that the console cannot know. They hold no users' data. */
const PROBES = ['/healthz', '/readyz', '/metrics'];

const SECURITY_HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'self'; form-action 'none'; frame-ancestors 'none'",
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

export interface GuardOptions {
  listeningOn: string;
  consoleUrl: string;
  token: string | undefined;
}

/** Keeps other sites' pages from using a visitor's browser to reach the console. */
export function guardSite(http: FastifyInstance, { listeningOn, consoleUrl, token }: GuardOptions): void {
  const own = new URL(consoleUrl);
  // A cluster has many names for a service, and there the token stops a page that was pointed at one.
  const takesAnyHost = token !== undefined && !isLoopback(listeningOn);
  // DNS rebinding needs a name that the attacker controls, which an address never is.
  const isOwnHost = (name: string) =>
    name === own.hostname || isLoopback(name) || isIP(name.replace(/^\[|\]$/g, '')) !== 0;

  http.addHook('onRequest', async (request, reply) => {
    if (PROBES.includes(request.routeOptions.url ?? '')) return;
    reply.headers(SECURITY_HEADERS);
    if (!takesAnyHost && !isOwnHost(request.hostname.toLowerCase())) {
      const advice = 'Set CONSOLE_URL to the address at which people open it.';
      throw new ApiError(403, 'unknown_host', `The console does not answer to the name ${request.hostname}. ${advice}`);
    }
    const { origin } = request.headers;
    const isForeign = origin !== own.origin && isFromAnotherSite(request.headers, listeningOn);
    if (isForeign || isLoadedByAnotherSite(request)) {
      const advice = "If this is the console's own address, set CONSOLE_URL to it.";
      throw new ApiError(403, 'cross_site', `The console takes no requests from another site's page. ${advice}`);
    }
  });
}

/** A script or image tag names no origin. Following a link, as from an alert, is welcome. */
const isLoadedByAnotherSite = ({ headers }: FastifyRequest): boolean =>
  ['cross-site', 'same-site'].includes(String(headers['sec-fetch-site'])) && headers['sec-fetch-mode'] !== 'navigate';

export function requireToken({ headers }: FastifyRequest, token: string | undefined): void {
  if (token === undefined || hasBearerToken(headers, token)) return;
  throw new ApiError(401, 'unauthorized', 'Send CONSOLE_TOKEN in the header "Authorization: Bearer TOKEN".');
}
