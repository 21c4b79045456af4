import { SearchIndex, type SearchOptions } from '@spikewatch/search';
import { follow, isOldestReplica, type ServiceContext, type ServiceInstance } from '@spikewatch/service';
import { followErasures, registerFollower } from '@spikewatch/store';
import { Counter, Gauge } from 'prom-client';
import { SOURCES } from './indexer-sources';

const STORE = 'search index';
const IDLE_MS = 1000;
const RETRY_MS = 2000;
const RETENTION_EVERY_MS = 3_600_000;
const ANY_WORK = `select ${SOURCES.map(({ table }) => `exists (select from ${table} where not indexed)`).join(' or ')}
  or exists (select from spikewatch_erasures where store = $1) as due`;

/** Copies anomalies, incidents and batch summaries from Postgres to Elasticsearch, at its own pace. */
export function createIndexer(context: ServiceContext, options: SearchOptions): ServiceInstance {
  const { database, logger } = context;
  const registers = [context.metrics];
  const documents = new Counter({
    name: 'spikewatch_indexed_documents_total',
    help: 'Documents sent to Elasticsearch.',
    labelNames: ['outcome'],
    registers,
  });
  for (const outcome of ['indexed', 'refused']) documents.inc({ outcome }, 0);
  const failing = new Gauge({ name: 'spikewatch_indexing_failing', help: '1 while indexing is held up.', registers });
  const index = new SearchIndex(options);
  let isSetUp = false;
  let retainedAt = 0;

  /** Returns whether there may be more to do. */
  async function indexPages(): Promise<boolean> {
    if (!isSetUp) {
      await registerFollower(database, STORE);
      await index.installTemplates();
      isSetUp = true;
    }
    if (!isOldestReplica(context, 'alert')) return false;
    if (options.retentionMs && Date.now() - retainedAt > RETENTION_EVERY_MS) await applyRetention(options.retentionMs);
    const [{ due }] = await database.query<{ due: boolean }>(ANY_WORK, [STORE]);
    if (!due) return false;

    let most = 0;
    for (const source of SOURCES) {
      const page = await source.nextPage(database);
      if (page.documents.length === 0) continue;
      const refused = await index.index(page.documents);
      for (const { kind, id, refusal } of refused)
        logger.error({ kind, id }, `Elasticsearch refused a document: ${refusal}`);
      await page.markIndexed();
      documents.inc({ outcome: 'indexed' }, page.documents.length - refused.length);
      documents.inc({ outcome: 'refused' }, refused.length);
      most = Math.max(most, page.documents.length);
    }
    await followErasures(database, STORE, (userId) => index.forgetUser(userId));
    return most >= options.bulkChunk;
  }

  /** What a backfill has put into an old month is kept for the whole retention too. */
  async function applyRetention(retentionMs: number): Promise<void> {
    const [{ before }] = await database.query<{ before: Date }>(
      'select least($1, min(window_start)) as before from anomalous_events where detected_at > $1',
      [new Date(Date.now() - retentionMs)],
    );
    for (const name of await index.deleteIndicesBefore(before.getTime()))
      logger.info({ index: name }, 'Deleted by retention');
    retainedAt = Date.now();
  }

  return {
    run(stop) {
      stop.addEventListener('abort', () => void index.close());
      const round = async () => ((await indexPages()) ? 0 : IDLE_MS);
      return follow(context, { name: 'Indexing', round, retryMs: RETRY_MS, failing }, stop);
    },
  };
}
