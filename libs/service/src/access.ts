import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { flag, group, matching, secret, setting, text, type SettingsGroup } from '@spikewatch/settings';

export interface Access {
  /** Undefined when the service is open. */
  token: string | undefined;
}

export const isLoopback = (host: string): boolean =>
  /^(localhost|(::ffff:)?127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

/** A service's token. Going without one beyond loopback must be asked for. */
export const accessSettings = (tokenName: string): SettingsGroup<Access> =>
  group(
    {
      token: secret(tokenName, matching(/^[!-~]+$/, 'printable ASCII with no spaces')),
      host: setting('HOST', text, '127.0.0.1'),
      mayBeOpen: setting('ALLOW_OPEN_ACCESS', flag, 'false'),
    },
    ({ token, host, mayBeOpen }, complain) => {
      if (token === undefined && !mayBeOpen && !isLoopback(host)) {
        complain(
          `HOST is ${host}, which other machines may reach: set ${tokenName}, or ALLOW_OPEN_ACCESS=true to run open.`,
        );
      }
      return { token };
    },
  );

const digest = (value: string) => createHash('sha256').update(value).digest();

/** Compares digests, so that the time taken tells neither the token's text nor its length. */
export const isSameToken = (given: string, token: string): boolean => timingSafeEqual(digest(given), digest(token));

export function hasBearerToken(headers: IncomingHttpHeaders, token: string): boolean {
  const given = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
  return given !== undefined && isSameToken(given, token);
}

/**
 * Whether a browser sent this for another site's page. Browsers name the origin of every request that is no GET or HEAD.
 * On loopback, an origin with an outside name is foreign even if `Host` agrees: that name was pointed at this machine.
 */
export function isFromAnotherSite({ origin, host }: IncomingHttpHeaders, listeningOn: string): boolean {
  if (origin === undefined) return false;
  if (!URL.canParse(origin)) return true;
  const page = new URL(origin);
  return page.host !== host || (isLoopback(listeningOn) && !isLoopback(page.hostname));
}
