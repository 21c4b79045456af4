import type { Database, Queryable } from '@spikewatch/store';
import { type TopicInfo, type TopicSpec, UnknownTopicError } from '../log';

const VERSION = 1;
const UNDEFINED_TABLE = '42P01';

const TABLES = `
  create table spikewatch_log_topics (
    topic text collate "C" primary key,
    id uuid not null default gen_random_uuid(),
    partitions integer not null,
    read_by text
  );
  create table spikewatch_log_partitions (
    topic text collate "C" references spikewatch_log_topics on delete cascade,
    partition integer,
    end_offset bigint not null default 0,
    primary key (topic, partition)
  ) with (fillfactor = 20);
  create table spikewatch_log_batches (
    topic text collate "C",
    partition integer,
    first_offset bigint not null,
    end_offset bigint,
    appended_at timestamptz not null default clock_timestamp(),
    data bytea not null,
    primary key (topic, partition, end_offset)
  );
  alter table spikewatch_log_batches alter data set storage external;
  create table spikewatch_log_progress (
    topic text collate "C" references spikewatch_log_topics on delete cascade,
    partition integer,
    group_name text,
    next_offset bigint not null,
    primary key (topic, partition, group_name)
  );
  insert into spikewatch_log_version values (${VERSION})`;

export function ensureTopics(database: Database, topics: TopicSpec[]): Promise<void> {
  return database.transaction(async (connection) => {
    await connection.query('select pg_advisory_xact_lock(hashtext($1))', [`spikewatch_log ${database.schema}`]);
    await connection.query('create table if not exists spikewatch_log_version (version integer not null)');
    const [stored] = await connection.query<{ version: number }>('select version from spikewatch_log_version');
    if (!stored) await connection.query(TABLES);
    else if (stored.version > VERSION) {
      throw new Error(`The embedded log has version ${stored.version}, and needs a newer Spikewatch than this one.`);
    }
    for (const { name, partitions, readBy } of topics) {
      await connection.query(
        `with topic as (
           insert into spikewatch_log_topics as t (topic, partitions, read_by) values ($1, $2, $3)
           on conflict (topic) do update set read_by = coalesce(excluded.read_by, t.read_by) returning partitions)
         insert into spikewatch_log_partitions (topic, partition)
         select $1, n from topic, generate_series(0, partitions - 1) n
         where not exists (select from spikewatch_log_partitions where topic = $1)`,
        [name, partitions, readBy],
      );
    }
  });
}

/** For queries that give at least one row for any topic that exists. */
export async function queryTopic<Row extends object>(
  database: Queryable,
  sql: string,
  [topic, ...values]: [string, ...unknown[]],
): Promise<Row[]> {
  const rows = await database.query<Row>(sql, [topic, ...values]).catch((error: { code?: string }) => {
    if (error.code === UNDEFINED_TABLE) return [];
    throw error;
  });
  if (rows.length === 0) throw new UnknownTopicError(topic);
  return rows;
}

export async function describeTopic(database: Queryable, topic: string): Promise<TopicInfo> {
  const sql = 'select id, partitions from spikewatch_log_topics where topic = $1';
  return (await queryTopic<TopicInfo>(database, sql, [topic]))[0]!;
}

/** The first offset that is still kept of the partition `p`. */
export const START_OFFSET = `coalesce(
  (select first_offset from spikewatch_log_batches b
   where b.topic = p.topic and b.partition = p.partition order by b.end_offset limit 1),
  p.end_offset)`;
