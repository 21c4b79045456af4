import http from 'node:http';
import https from 'node:https';
import { parseRetryAfter } from '@spikewatch/delivery';
import type { Hold } from '../byte-budget';
import { readBody } from '../read-body';
import { BatchRefused } from '../refusal';
import type { PollOptions } from './settings';

/** The message holds nothing of the URL, the headers or the reply. */
export class PollFailed extends Error {
  constructor(
    message: string,
    readonly retryAfterMs = 0,
  ) {
    super(message);
  }
}

/** One GET. It follows no redirect, which could carry the headers to another host. */
export async function fetchReply(
  { url, headers, timeoutMs }: PollOptions,
  mostBytes: number,
  hold: Hold,
  stop: AbortSignal,
): Promise<Buffer> {
  const signal = AbortSignal.timeout(timeoutMs);
  const all = { accept: 'application/json', 'accept-encoding': 'gzip', 'user-agent': 'Spikewatch', ...headers };
  const request = (/^https:/i.test(url) ? https : http).get(url, { headers: all, agent: false, signal });
  const close = () => void request.destroy();
  stop.addEventListener('abort', close);
  try {
    const response = await new Promise<http.IncomingMessage>((resolve, reject) =>
      request.on('response', resolve).on('error', reject),
    );
    const { statusCode = 0 } = response;
    if (statusCode < 300) return await readBody(response, mostBytes, hold);
    const hint = statusCode < 400 ? '; redirects are not followed' : '';
    throw new PollFailed(`the API answered ${statusCode}${hint}`, parseRetryAfter(response.headers['retry-after']));
  } catch (error) {
    if (signal.aborted) throw new PollFailed(`no whole reply in ${timeoutMs / 1000} s (POLL_TIMEOUT)`);
    if (error instanceof PollFailed || error instanceof BatchRefused) throw error;
    throw new PollFailed(`the request failed (${(error as NodeJS.ErrnoException).code ?? 'no code'})`);
  } finally {
    stop.removeEventListener('abort', close);
    close();
  }
}
