import http from 'node:http';
import https from 'node:https';
import type { RegistrySettings } from './settings';

const LARGEST_ANSWER_BYTES = 8 * 1024 * 1024;
/** The registry's own codes for an unknown subject, version and schema. A bare 404 may be a proxy's, or a wrong URL. */
const NOT_FOUND_CODES: unknown[] = [40401, 40402, 40403];

/** The registry cannot be used just now. This says nothing about any record. */
export class RegistryOutage extends Error {}

export interface SchemaAnswer {
  schema: string;
  schemaType?: string;
  references?: unknown;
}

/** Stands in for the client's own transport, which has no deadline and drops the registry's error codes. */
export class RegistryHttp {
  readonly #settings: RegistrySettings;
  readonly #protocol: typeof http | typeof https;
  readonly #agent: http.Agent;

  constructor(settings: RegistrySettings) {
    this.#settings = settings;
    this.#protocol = settings.url.startsWith('https:') ? https : http;
    this.#agent = new this.#protocol.Agent({ keepAlive: true, timeout: 5000, ca: settings.ca });
  }

  /** Undefined if the registry itself says that it has no such schema. */
  async getSchema(url: string, deadline: AbortSignal): Promise<SchemaAnswer | undefined> {
    const { status, text } = await this.#get(url, deadline).catch((error: NodeJS.ErrnoException) => {
      throw this.#outage(
        deadline.aborted ? 'did not answer in time' : `cannot be read: ${error.message || error.code}`,
      );
    });
    if (status === 401 || status === 403) {
      throw this.#outage(
        `refused access (HTTP ${status}); check SCHEMA_REGISTRY_USERNAME and SCHEMA_REGISTRY_PASSWORD`,
      );
    }
    const body = parseAnswer(text);
    if (status === 200 && typeof body?.schema === 'string') return body as SchemaAnswer;
    if (status === 404 && NOT_FOUND_CODES.includes(body?.error_code)) return undefined;
    if (status >= 500 || status === 429) throw this.#outage(`answered HTTP ${status}`);
    throw this.#outage(`did not answer as a registry does (HTTP ${status}); check SCHEMA_REGISTRY_URL`);
  }

  close(): void {
    this.#agent.destroy();
  }

  async #get(url: string, signal: AbortSignal): Promise<{ status: number; text: string }> {
    const { username, password = '' } = this.#settings;
    const options = {
      agent: this.#agent,
      signal,
      auth: username === undefined ? undefined : `${username}:${password}`,
      headers: { accept: 'application/vnd.schemaregistry.v1+json, application/json' },
    };
    const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
      this.#protocol.get(url, options, resolve).on('error', reject);
    });
    const chunks: Buffer[] = [];
    let bytes = 0;
    for await (const chunk of response as AsyncIterable<Buffer>) {
      bytes += chunk.length;
      if (bytes > LARGEST_ANSWER_BYTES) throw new Error(`its answer has over ${LARGEST_ANSWER_BYTES} bytes`);
      chunks.push(chunk);
    }
    return { status: response.statusCode ?? 0, text: Buffer.concat(chunks).toString() };
  }

  #outage(fault: string): RegistryOutage {
    return new RegistryOutage(`The schema registry at ${this.#settings.url} ${fault}.`);
  }
}

function parseAnswer(text: string): (Partial<SchemaAnswer> & { error_code?: unknown }) | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
