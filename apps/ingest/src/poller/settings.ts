import { validateHeaderName, validateHeaderValue } from 'node:http';
import { durationBetween, group, httpUrl, optional, secret, setting, text, type ValueOf } from '@spikewatch/settings';

function parseHeaders(lines: string): Record<string, string> {
  const headers: Record<string, string> = {};
  for (const line of lines.split(/\r?\n/).filter((line) => line.trim())) {
    const [, name = '', value = ''] = /^\s*([^:]*):(.*)$/.exec(line) ?? [];
    try {
      validateHeaderName(name);
      validateHeaderValue(name, value);
    } catch {
      throw new Error('must have one "Name: value" on each line');
    }
    headers[name.toLowerCase()] = value.trim();
  }
  return headers;
}

/** Undefined when the poller is off. */
export const pollSettings = group(
  {
    // Many APIs take their key in the URL.
    url: secret('POLL_URL', httpUrl),
    headers: { ...optional('POLL_HEADERS', parseHeaders), secret: true },
    path: optional('POLL_PATH', text),
    intervalMs: setting('POLL_INTERVAL', durationBetween('100ms', '1d'), '5s'),
    timeoutMs: setting('POLL_TIMEOUT', durationBetween('100ms', '1m'), '10s'),
  },
  ({ url, ...rest }, complain) => {
    if (url !== undefined) return { url, ...rest };
    if (rest.headers || rest.path) complain('POLL_HEADERS and POLL_PATH do nothing without POLL_URL.');
    return undefined;
  },
);
export type PollOptions = NonNullable<ValueOf<typeof pollSettings>>;
