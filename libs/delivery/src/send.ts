import http from 'node:http';
import https from 'node:https';
import type { Post } from './receivers/receiver';

const MOST_REPLY_BYTES = 4096;
const LONGEST_RETRY_AFTER_MS = 3_600_000;
/** These blame the message. Any other refusal may pass, or be mended by a change of settings. */
const REJECTIONS = [400, 413, 422];
/** A proxy lost the answer, not necessarily the request. */
const GATEWAY_ERRORS = [502, 504];

const CAUSES: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused',
  ECONNRESET: 'the connection was cut',
  ENOTFOUND: 'the host name is unknown',
};

export interface Failure {
  /** Holds nothing of the URL or the message, so it may be stored and shown. */
  error: string;
  isFinal: boolean;
  mayHaveArrived: boolean;
  retryAfterMs?: number;
}

/** Makes one attempt, and follows no redirect. Undefined means delivered. */
export async function send({ url, headers, body }: Post, timeoutMs: number): Promise<Failure | undefined> {
  const signal = AbortSignal.timeout(timeoutMs);
  const isSecure = url.startsWith('https:');
  let isConnected = false;
  try {
    const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
      const all = { 'content-type': 'application/json', 'user-agent': 'Spikewatch', ...headers };
      // A kept connection that the other side has just closed would leave it unknown whether the message arrived.
      (isSecure ? https : http)
        .request(url, { method: 'POST', headers: all, agent: false, signal }, resolve)
        .on('socket', (socket) => socket.once(isSecure ? 'secureConnect' : 'connect', () => (isConnected = true)))
        .on('error', reject)
        .end(body);
    });
    return judge(response, await readStart(response), url + body);
  } catch (error) {
    // The error's own message names the host.
    const { code = 'no code' } = error as NodeJS.ErrnoException;
    const cause = signal.aborted
      ? `no answer in ${timeoutMs / 1000} s`
      : (CAUSES[code] ?? `the request failed (${code})`);
    return { error: cause, isFinal: false, mayHaveArrived: isConnected };
  }
}

async function readStart(response: http.IncomingMessage): Promise<string> {
  let start = '';
  try {
    for await (const chunk of response.setEncoding('latin1')) {
      start += chunk;
      if (start.length > MOST_REPLY_BYTES) break;
    }
  } catch {
    // The status has come, and it decides.
  }
  return start.trim();
}

function judge({ statusCode = 0, headers }: http.IncomingMessage, reply: string, sent: string): Failure | undefined {
  if (statusCode >= 200 && statusCode < 300) return undefined;
  // Replies often quote the path or the message. Only a bare code, like Slack's channel_not_found, is safe to keep.
  const code = /^[a-z_]{1,40}$/.test(reply) && !sent.includes(reply) ? ` (${reply})` : '';
  const hint = statusCode >= 300 && statusCode < 400 ? '; redirects are not followed' : '';
  return {
    error: `HTTP ${statusCode}${code}${hint}`,
    isFinal: REJECTIONS.includes(statusCode),
    mayHaveArrived: GATEWAY_ERRORS.includes(statusCode),
    retryAfterMs: parseRetryAfter(headers['retry-after']),
  };
}

export function parseRetryAfter(header = ''): number | undefined {
  const ms = /^\d+(\.\d+)?$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return ms > 0 ? Math.min(ms, LONGEST_RETRY_AFTER_MS) : undefined;
}
