import {
  durationBetween,
  flag,
  group,
  integer,
  listOf,
  matching,
  optional,
  pem,
  secret,
  setting,
  text,
} from '@spikewatch/settings';
import { unescape } from 'node:querystring';

export interface SearchOptions {
  nodes: string[];
  auth?: { username: string; password: string } | { apiKey: string };
  ca?: string;
  bulkChunk: number;
  indexPrefix: string;
  indexLogs: boolean;
  retentionMs?: number;
}

const hasScheme = (address: string) => address.includes('://');

function toUrl(address: string, scheme = 'http'): URL {
  if (hasScheme(address)) return new URL(address);
  return new URL(`${scheme}://${/:\d+(\/|$)|\//.test(address) ? address : `${address}:9200`}`);
}

function address(value: string): string {
  try {
    if (/^https?:$/.test(toUrl(value).protocol)) return value;
  } catch {
    // Reported below, in our own words.
  }
  throw new Error('must be host:port or an http:// or https:// URL, or several with commas between');
}

const indexPrefix = matching(/^[a-z0-9][a-z0-9._-]{0,99}$/, 'lower-case letters, digits, ., _ or -, 100 at most');
export const indexPrefixSetting = setting('ES_INDEX_PREFIX', indexPrefix, 'spikewatch');

/** Undefined when ES_HOST is unset, which turns indexing off. */
export const searchSettings = group(
  {
    hosts: optional('ES_HOST', listOf(address)),
    bulkChunk: setting('ES_BULK_CHUNK', integer(1, 10_000), '500'),
    indexPrefix: indexPrefixSetting,
    username: optional('ES_USERNAME', text),
    password: secret('ES_PASSWORD'),
    apiKey: secret('ES_API_KEY'),
    ca: optional('ES_CA', pem),
    indexLogs: setting('ES_INDEX_LOGS', flag, 'false'),
    retentionMs: optional('ES_RETENTION', durationBetween('1d', '36500d')),
  },
  ({ hosts, username, password, apiKey, ...rest }, complain): SearchOptions | undefined => {
    if (!hosts?.length) return undefined;
    const urls = hosts.map((host) => toUrl(host, rest.ca ? 'https' : 'http'));
    if (rest.ca && urls.some(({ protocol }) => protocol === 'http:'))
      complain('ES_CA is set, but ES_HOST is not https.');
    if (apiKey && (username || password))
      complain('ES_API_KEY is set, and so is ES_USERNAME or ES_PASSWORD; keep one.');
    else if (!username !== !password) complain('ES_USERNAME and ES_PASSWORD must be set together.');

    const inUrl = urls.find((url) => url.username);
    const login = username && password ? { username, password } : inUrl && loginOf(inUrl);
    const nodes = urls.map(({ origin, pathname }) => origin + pathname.replace(/\/$/, ''));
    return { nodes, auth: apiKey ? { apiKey } : login, ...rest };
  },
);

const loginOf = (url: URL) => ({ username: unescape(url.username), password: unescape(url.password) });
