import type { Client, estypes, TransportRequestOptions, TransportRequestParams } from '@elastic/elasticsearch';
import type { SearchDocument } from './documents';
import { describeFailure, describeRefusal } from './failure';
import { DOCUMENT_KINDS, indexEnd, indexName, indexPattern, indexTemplate, TEMPLATE_VERSION } from './indices';
import type { SearchOptions } from './search-settings';

export type RefusedDocument = SearchDocument & { refusal: string };

const REQUEST_TIMEOUT_MS = 30_000;
const DOCUMENT_FAULTS = ['document_parsing_exception', 'mapper_parsing_exception'];

/** Our indices in Elasticsearch. Every method is safe to repeat, and throws when the caller should try again later. */
export class SearchIndex {
  private client?: Promise<Client>;
  private hasTemplates = false;
  private readonly closed = new AbortController();

  constructor(private readonly options: SearchOptions) {}

  installTemplates(): Promise<void> {
    return this.use(async (client) => {
      for (const kind of DOCUMENT_KINDS) {
        const template = indexTemplate(this.options.indexPrefix, kind);
        const found = await client.indices.getIndexTemplate({ name: template.name }, { ignore: [404] });
        const version = found.index_templates?.[0]?.index_template.version ?? 0;
        if (version > TEMPLATE_VERSION) {
          throw new Error(`has the template ${template.name} from a newer Spikewatch. Upgrade this one`);
        }
        if (version < TEMPLATE_VERSION) await client.indices.putIndexTemplate(template);
      }
      this.hasTemplates = true;
    });
  }

  /** Resolves with the documents that were refused for their own fault, which no retry would mend. */
  async index(documents: readonly SearchDocument[]): Promise<RefusedDocument[]> {
    if (documents.length > 0 && !this.hasTemplates) await this.installTemplates();
    const refused: RefusedDocument[] = [];
    await this.bulk(
      documents,
      (one) => [{ index: { ...this.addressOf(one), version: one.revision, version_type: 'external_gte' } }, one.body],
      ({ type, reason }, document) => {
        const isOwnFault = DOCUMENT_FAULTS.includes(type);
        if (isOwnFault) refused.push({ ...document, refusal: reason ?? type });
        // A conflict means that a later revision is there already.
        return isOwnFault || type === 'version_conflict_engine_exception';
      },
    );
    return refused;
  }

  remove(documents: readonly Pick<SearchDocument, 'kind' | 'id' | 'time'>[]): Promise<void> {
    return this.delete(documents.map((one) => this.addressOf(one)));
  }

  /** Deletes every document with this `user_id`, and resolves with their number. */
  async forgetUser(userId: string): Promise<number> {
    const index = this.patterns();
    for (let deleted = 0; ;) {
      const found = await this.use(async (client) => {
        await client.indices.refresh({ index });
        const query = { term: { user_id: userId } };
        const { hits } = await client.search({
          index,
          query,
          size: 1000,
          _source: false,
          allow_partial_search_results: false,
        });
        return hits.hits.map(({ _index, _id }) => ({ _index, _id }));
      });
      if (found.length === 0) return deleted;
      await this.delete(found);
      deleted += found.length;
    }
  }

  /** Deletes the indices whose whole month lies before `time`, and resolves with their names. */
  deleteIndicesBefore(time: number): Promise<string[]> {
    return this.use(async (client) => {
      const { indices } = await client.indices.resolveIndex({ name: this.patterns() });
      const names = indices.map(({ name }) => name);
      const expired = names.filter((name) => (indexEnd(this.options.indexPrefix, name) ?? Infinity) <= time);
      for (const index of expired) await client.indices.delete({ index, ignore_unavailable: true });
      return expired;
    });
  }

  /** Also cuts short the requests under way. */
  async close(): Promise<void> {
    this.closed.abort();
    await (await this.client)?.close();
  }

  private patterns(): string[] {
    return DOCUMENT_KINDS.map((kind) => indexPattern(this.options.indexPrefix, kind));
  }

  private addressOf({ kind, id, time }: Pick<SearchDocument, 'kind' | 'id' | 'time'>) {
    return { _index: indexName(this.options.indexPrefix, kind, time), _id: id };
  }

  private delete(addresses: estypes.BulkDeleteOperation[]): Promise<void> {
    return this.bulk(
      addresses,
      (address) => [{ delete: address }],
      ({ type }) => type === 'index_not_found_exception',
    );
  }

  /** The client's bulk helper resolves after dropping documents, so each item's answer is checked here. */
  private bulk<T>(
    all: readonly T[],
    operationsOf: (one: T) => object[],
    isSettled: (error: estypes.ErrorCause, one: T) => boolean,
  ): Promise<void> {
    return this.use(async (client) => {
      for (let start = 0; start < all.length; start += this.options.bulkChunk) {
        const chunk = all.slice(start, start + this.options.bulkChunk);
        const { items } = await client.bulk({ operations: chunk.flatMap(operationsOf) });
        items.forEach((item, at) => {
          const { status, error } = Object.values(item)[0];
          if (error && !isSettled(error, chunk[at])) throw new Error(describeRefusal(status, error));
        });
      }
    });
  }

  private async use<T>(work: (client: Client) => Promise<T>): Promise<T> {
    try {
      if (this.closed.signal.aborted) throw new Error('is no longer connected');
      return await work(await (this.client ??= connect(this.options, this.closed.signal)));
    } catch (error) {
      // What comes back after an outage may be an empty cluster.
      this.hasTemplates = false;
      throw new Error(`Elasticsearch at ${this.options.nodes.join(', ')} ${describeFailure(error)}.`);
    }
  }
}

async function connect({ nodes, auth, ca }: SearchOptions, closed: AbortSignal): Promise<Client> {
  const { Client, HttpConnection } = await import('@elastic/elasticsearch');
  const client = new Client({
    nodes,
    auth,
    tls: ca ? { ca } : undefined,
    // The default connection cannot reach a server under a path, as behind a proxy.
    Connection: HttpConnection,
    requestTimeout: REQUEST_TIMEOUT_MS,
    // Once for each node; waiting out an outage is the caller's job.
    maxRetries: nodes.length,
  });
  // The client has no signal of its own, and its close() waits for the requests under way.
  const request = client.transport.request.bind(client.transport);
  client.transport.request = ((params: TransportRequestParams, options?: TransportRequestOptions) =>
    request(params, { ...options, signal: closed })) as typeof request;
  return client;
}
