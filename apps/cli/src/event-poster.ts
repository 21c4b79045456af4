import { setTimeout as sleep } from 'node:timers/promises';
import { group, readSettings, secret } from '@spikewatch/settings';

const FIRST_BATCH_BYTES = 1024 * 1024;
const MOST_BATCH_EVENTS = 20_000;
const ANSWER_DEADLINE_MS = 60_000;
const PATIENCE_MS = 120_000;
const RETRY_AFTER_MS = { least: 50, usual: 1000, most: 30_000 };

const ingestSettings = group({ token: secret('INGEST_TOKEN') });

export const ingestToken = (): string | undefined => readSettings({ ingest: ingestSettings }, process.env).ingest.token;

export interface PosterOptions {
  /** Ingest's address, with or without `/v1/events`. */
  url: string;
  token?: string;
  /** How long one batch may be answered with "try again" before posting fails. */
  patienceMs?: number;
}

export interface Receipt {
  accepted: number;
  /** `index` counts within the lines given to `post`. */
  rejected: { index: number; dq_reason: string; detail?: string }[];
}

/** Posts JSON lines to ingest, one batch after another, so that their order is kept. */
export class EventPoster {
  readonly #url: URL;
  readonly #token: string | undefined;
  readonly #patienceMs: number;
  #batchBytes = FIRST_BATCH_BYTES;

  constructor({ url, token, patienceMs = PATIENCE_MS }: PosterOptions) {
    this.#url = new URL(url);
    this.#url.pathname = this.#url.pathname.replace(/(\/v1\/events)?\/?$/, '/v1/events');
    this.#token = token;
    this.#patienceMs = patienceMs;
  }

  /** Resolves once every line is durable, as an event or as a dead letter. */
  async post(lines: readonly string[]): Promise<Receipt> {
    const total: Receipt = { accepted: 0, rejected: [] };
    for (let start = 0; start < lines.length;) {
      const batch = lines.slice(start, this.#endOfBatch(lines, start));
      const body = Buffer.from(`${batch.join('\n')}\n`);
      const { status, text } = await this.#requestPatiently(body);
      if (status === 413 && batch.length > 1) {
        this.#batchBytes = Math.min(this.#batchBytes, body.length) / 2;
        continue;
      }
      const { accepted, rejected } = this.#receiptOf(status, text);
      total.accepted += accepted;
      for (const one of rejected) total.rejected.push({ ...one, index: start + one.index });
      start += batch.length;
    }
    return total;
  }

  #endOfBatch(lines: readonly string[], start: number): number {
    const last = Math.min(lines.length, start + MOST_BATCH_EVENTS);
    let end = start + 1;
    for (let size = lines[start].length; end < last; end++) {
      size += lines[end].length + 1;
      if (size > this.#batchBytes) break;
    }
    return end;
  }

  async #requestPatiently(body: Buffer): Promise<{ status: number; text: string }> {
    const deadline = performance.now() + this.#patienceMs;
    for (;;) {
      const { status, text, retryAfter } = await this.#request(body);
      if (status !== 503 && status !== 429) return { status, text };
      const waitMs = retryAfterMs(retryAfter);
      if (performance.now() + waitMs > deadline) {
        throw new Error(`${this.#name} took no events for ${this.#patienceMs / 1000} s: ${messageOf(text)}`);
      }
      await sleep(waitMs);
    }
  }

  /** A request that got no answer is not repeated: its events may have been stored. */
  async #request(body: Buffer) {
    try {
      const response = await fetch(this.#url, {
        method: 'POST',
        headers: {
          'content-type': 'application/x-ndjson',
          ...(this.#token && { authorization: `Bearer ${this.#token}` }),
        },
        body,
        redirect: 'manual',
        signal: AbortSignal.timeout(ANSWER_DEADLINE_MS),
      });
      return { status: response.status, text: await response.text(), retryAfter: response.headers.get('retry-after') };
    } catch (error) {
      const { cause, message } = error as Error & { cause?: NodeJS.ErrnoException };
      const why = cause?.message || cause?.code || message;
      throw new Error(`${this.#name} cannot be reached (${why}). Start it with "spikewatch up", or check --url.`);
    }
  }

  #receiptOf(status: number, text: string): Receipt {
    if (status === 401) {
      const fault = this.#token ? 'refused the token' : 'asks for a token';
      throw new Error(`${this.#name} ${fault} (401). Set INGEST_TOKEN to the one that it was started with.`);
    }
    if (status !== 202) throw new Error(`${this.#name} answered ${status}: ${messageOf(text)}`);
    const { accepted, rejected } = fieldsOf(text);
    if (typeof accepted === 'number' && Array.isArray(rejected)) return { accepted, rejected };
    throw new Error(`${this.#url.origin} does not answer as Spikewatch's ingest does. Check --url.`);
  }

  get #name(): string {
    return `Ingest at ${this.#url.origin}`;
  }
}

function retryAfterMs(header: string | null): number {
  const asked =
    header === null ? NaN : /^[\d.]+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  const { least, usual, most } = RETRY_AFTER_MS;
  return Number.isNaN(asked) ? usual : Math.min(Math.max(asked, least), most);
}

function fieldsOf(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}

function messageOf(text: string): string {
  return String(fieldsOf(text).message ?? text)
    .replace(/\p{Control}+/gu, ' ')
    .slice(0, 300);
}
