import { group, httpUrl, optional, secret, setting, text, type ValueOf } from '@spikewatch/settings';
import { unescape } from 'node:querystring';
import type { SavedObject } from './objects';
import { toNdjson } from './views';

const TIMEOUT_MS = 60_000;

export const kibanaSettings = group(
  {
    address: setting('KIBANA_URL', httpUrl, 'http://127.0.0.1:5601'),
    username: optional('KIBANA_USERNAME', text),
    password: secret('KIBANA_PASSWORD'),
    apiKey: secret('KIBANA_API_KEY'),
  },
  ({ address, username, password, apiKey }, complain) => {
    if (apiKey && (username || password)) {
      complain('KIBANA_API_KEY is set, and so is KIBANA_USERNAME or KIBANA_PASSWORD; keep one.');
    } else if (!username !== !password) complain('KIBANA_USERNAME and KIBANA_PASSWORD must be set together.');

    const url = new URL(address);
    const inUrl = url.username && unescape(`${url.username}:${url.password}`);
    const login = username ? `${username}:${password}` : inUrl;
    return {
      // An address copied from the browser goes on with the page that was open.
      url: url.origin + url.pathname.replace(/\/app\/.*|\/+$/, ''),
      authorization: apiKey ? `ApiKey ${apiKey}` : login && `Basic ${Buffer.from(login).toString('base64')}`,
    };
  },
);

interface ImportAnswer {
  success?: boolean;
  successResults?: { id: string; destinationId?: string }[];
  errors?: { type: string; id: string; error: { type: string; message?: string } }[];
  message?: string;
}

/** Returns the address of each dashboard, by its title. */
export async function importObjects(
  objects: SavedObject[],
  { url, authorization }: ValueOf<typeof kibanaSettings>,
): Promise<[title: string, address: string][]> {
  const body = new FormData();
  // Kibana goes by the file's extension.
  body.set('file', new Blob([toNdjson(objects)], { type: 'application/ndjson' }), 'spikewatch.ndjson');
  const response = await fetch(`${url}/api/saved_objects/_import?overwrite=true`, {
    method: 'POST',
    headers: { 'kbn-xsrf': 'true', ...(authorization && { authorization }) },
    body,
    redirect: 'manual',
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((error: Error) => {
    const why = (error.cause instanceof Error && error.cause.message) || error.message;
    const advice = /certificate/i.test(why) ? 'Set NODE_EXTRA_CA_CERTS to its authority' : 'Check KIBANA_URL';
    throw new Error(`Kibana at ${url} cannot be reached (${why}). ${advice}.`);
  });
  const answer = ((await response.json().catch(() => null)) ?? {}) as ImportAnswer;
  if (!answer.success) throw new Error(`Kibana at ${url} ${describeRefusal(response, answer)}.`);

  // Ids are unique across spaces, so a second space is given new ones.
  const idOf = (id: string) => answer.successResults?.find((one) => one.id === id)?.destinationId ?? id;
  return objects
    .filter(({ type }) => type === 'dashboard')
    .map(({ id, attributes }) => [attributes.title, `${url}/app/dashboards#/view/${idOf(id)}`]);
}

function describeRefusal({ status, headers }: Response, { errors, message }: ImportAnswer): string {
  if (errors?.length) {
    return `refused ${errors.map(({ type, id, error }) => `the ${type} ${id} (${error.message ?? error.type})`).join(', ')}`;
  }
  if (status === 401) return 'refused the login (401). Set KIBANA_API_KEY, or KIBANA_USERNAME and KIBANA_PASSWORD';
  if (status === 403) return 'does not let this user import (403), which takes the Saved Objects Management privilege';
  if (status === 503) return 'is not ready (503). Try again when it has started';
  if (headers.has('location')) return `redirects to ${headers.get('location')}. Set KIBANA_URL to its final address`;
  if (status === 404 || !message) return `does not answer as its API would (${status}). Check KIBANA_URL`;
  return `answered ${status}: ${message}`;
}
