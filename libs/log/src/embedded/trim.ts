import type { Queryable } from '@spikewatch/store';

/** Deletes what every group has passed. A group that is expected, or has reported elsewhere in the topic, is at 0. */
export async function trimRead(database: Queryable, topic: string, partitions: number[]): Promise<void> {
  await database.query(
    `with groups as (
       select group_name from spikewatch_log_progress where topic = $1
       union select read_by from spikewatch_log_topics where topic = $1 and read_by is not null),
     passed as (
       select n, min(coalesce(next_offset, 0)) as next_offset
       from unnest($2::int[]) n cross join groups g
       left join spikewatch_log_progress r on r.topic = $1 and r.partition = n and r.group_name = g.group_name
       group by n)
     delete from spikewatch_log_batches b using passed
     where b.topic = $1 and b.partition = passed.n and b.end_offset <= passed.next_offset`,
    [topic, partitions],
  );
}

/** Deletes the old start of each topic that no group reads. */
export async function trimOld(database: Queryable, retentionMs: number): Promise<void> {
  await database.query(
    `with kept as materialized (
       select p.topic, p.partition, coalesce(
         (select first_offset from spikewatch_log_batches b
          where b.topic = p.topic and b.partition = p.partition and appended_at > now() - $1 * interval '1 ms'
          order by b.end_offset limit 1),
         p.end_offset) as start
       from spikewatch_log_partitions p join spikewatch_log_topics t using (topic)
       where read_by is null and not exists (select from spikewatch_log_progress r where r.topic = t.topic))
     delete from spikewatch_log_batches b using kept
     where b.topic = kept.topic and b.partition = kept.partition and b.end_offset <= kept.start`,
    [retentionMs],
  );
}
