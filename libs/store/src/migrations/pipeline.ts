/** As it stands in the indexes. A bound on it keeps a look-up of one user to those minutes. */
export const minuteOf = (column: string): string =>
  `date_bin('1 minute', ${column}, timestamptz '2000-01-01 00:00+00')`;

/** What `on conflict` names for a summary row. */
export const SUMMARY_KEY = `${minuteOf('window_start')}, user_id, window_seconds, window_start`;

/** Spares Postgres a search for equal keys before each page split. */
const NO_REPEATS = 'with (deduplicate_items = off)';

/** The public tables, and what the stages keep for themselves. */
export const pipeline = `
create table user_events (
  event_timestamp timestamptz not null,
  processed_at timestamptz not null default now(),
  user_id text collate "C" not null,
  event_type text,
  item_id text,
  event_id text,
  attributes jsonb default '{}'
) partition by range (event_timestamp);
create index on user_events using brin (event_timestamp) with (autosummarize = on);

create table user_activity_summary (
  window_start timestamptz not null,
  window_end timestamptz not null,
  event_count bigint not null,
  window_seconds integer not null,
  user_id text collate "C" not null
) partition by range (window_start);
create index on user_activity_summary using brin (window_start) with (autosummarize = on);

-- With the user first, each commit touches pages all over the index, and writes slow down as it outgrows memory. With
-- the minute first they stay as fast, but only Postgres 18 can skip through the minutes to find one user.
do $$ begin
  if current_setting('server_version_num')::integer >= 180000 then
    create index on user_events (${minuteOf('event_timestamp')}, user_id, event_timestamp) ${NO_REPEATS};
    create unique index on user_activity_summary (${SUMMARY_KEY}) ${NO_REPEATS};
  else
    create index on user_events (user_id, event_timestamp) ${NO_REPEATS};
    create unique index on user_activity_summary (user_id, window_seconds, window_start, ${minuteOf('window_start')})
      ${NO_REPEATS};
  end if;
end $$;

create table anomalous_events (
  user_id text collate "C",
  window_seconds integer not null,
  window_start timestamptz not null,
  window_end timestamptz not null,
  event_count bigint not null,
  expected_count double precision not null,
  limit_count double precision not null,
  z_score double precision not null,
  severity text not null,
  detector text not null,
  detected_at timestamptz not null default now(),
  incident_id text not null,
  kind text not null,
  reason text not null,
  late boolean not null,
  id bigint generated always as identity primary key,
  revision integer not null default 1,
  indexed boolean not null default false
);
create unique index anomalous_events_window
  on anomalous_events (coalesce(user_id, ''), window_seconds, window_start, kind);
create index on anomalous_events (incident_id);
create index on anomalous_events (window_start);
create index anomalous_events_unindexed on anomalous_events (id) where not indexed;

create table incidents (
  id text collate "C" primary key,
  user_id text collate "C",
  started_at timestamptz not null,
  ended_at timestamptz,
  severity text not null,
  reason text not null,
  kind text not null,
  window_seconds integer not null,
  window_start timestamptz not null,
  event_count bigint not null,
  expected_count double precision not null,
  limit_count double precision not null,
  z_score double precision not null,
  late boolean not null,
  detected_at timestamptz not null,
  revision integer not null default 1,
  indexed boolean not null default false
);
create index on incidents (started_at, id);
create index on incidents (user_id, started_at, id);
create index incidents_open on incidents (started_at, id) where ended_at is null;
create index incidents_unindexed on incidents (id) where not indexed;

create table dead_letters (
  id bigint generated always as identity primary key,
  dq_reason text not null,
  detail text not null,
  original bytea,
  source_topic text not null,
  source_generation integer not null,
  source_partition integer not null,
  source_offset bigint not null,
  arrived_at timestamptz not null,
  created_at timestamptz not null default now(),
  replayed_at timestamptz,
  replayed_from text,
  unique (source_generation, source_partition, source_offset)
);
create index on dead_letters (created_at);
create index dead_letters_waiting on dead_letters (dq_reason, id) where replayed_at is null;

create table spikewatch_layout (
  only_row boolean primary key default true check (only_row),
  layout jsonb not null
);

create table spikewatch_partitions (
  name text primary key,
  parent text not null,
  from_ms double precision not null,
  to_ms double precision not null,
  written_at timestamptz not null default now()
);

create table spikewatch_workers (
  id text primary key,
  services text[] not null,
  waiting jsonb not null,
  hostname text not null,
  lock_key integer not null,
  session_ms integer not null,
  started_at timestamptz not null default now(),
  seen_at timestamptz not null default now()
) with (fillfactor = 50);

create table spikewatch_positions (
  stage text not null,
  partition integer not null,
  topic text not null,
  topic_id text not null,
  generation integer not null,
  next_offset bigint not null,
  end_offset bigint not null default 0,
  epoch bigint not null default 0,
  owner text,
  halted text,
  state_version integer not null default 1,
  status jsonb,
  totals jsonb not null default '{}',
  committed_at timestamptz,
  primary key (stage, partition)
) with (fillfactor = 50);

create table spikewatch_state (
  stage text not null,
  partition integer not null,
  key text collate "C" not null,
  id bigint generated always as identity,
  chunk bytea not null,
  primary key (stage, partition, key, id)
);
-- Chunks are short-lived, so compressing them costs more than it saves.
alter table spikewatch_state alter chunk set storage external;

create table spikewatch_period_summaries (
  shard integer not null,
  period_start bigint not null,
  summary bytea not null,
  primary key (shard, period_start)
);

create table spikewatch_traffic (
  period_start timestamptz primary key,
  event_count double precision not null,
  expected double precision,
  low double precision,
  high double precision
);

create table spikewatch_batches (
  id bigint generated always as identity primary key,
  committed_at timestamptz not null default now(),
  stage text not null,
  partition integer not null,
  worker text not null,
  span_ms double precision not null,
  records bigint not null,
  processing_ms double precision not null,
  waiting_ms double precision not null,
  commit_ms double precision not null,
  lag bigint not null,
  counts jsonb not null,
  indexed boolean not null default false
);
create index on spikewatch_batches (committed_at);
create index spikewatch_batches_unindexed on spikewatch_batches (id) where not indexed;

create table spikewatch_deletions (
  deleted_at timestamptz not null default now(),
  cause text not null,
  table_name text not null,
  row_count bigint not null,
  request_id text
);

create table spikewatch_followers (store text primary key);

create table spikewatch_erasures (
  store text not null,
  user_id text not null,
  request_id text not null,
  primary key (store, user_id)
);
`;
