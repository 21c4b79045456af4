/** The longest "last N minutes". */
export const LEADERBOARD_MINUTES = 120;

/**
 * Items are counted in spans of these lengths, each a multiple of the one before, so a period adds up few of them.
 * A day in any time zone starts on a quarter of an hour, and is over within 26 hours.
 */
export const LEADERBOARD_SPANS = [
  { minutes: 1, keptMinutes: LEADERBOARD_MINUTES + 5 },
  { minutes: 15, keptMinutes: 27 * 60 },
  { minutes: 60, keptMinutes: 27 * 60 },
] as const;

/** The leaderboard's counts, and what the poller remembers. */
export const leaderboard = `
create table spikewatch_leaderboard (
  only_row boolean primary key default true check (only_row),
  -- Every event with a processed_at up to this is in the counts. Null while there are none.
  counted_through timestamptz
);
insert into spikewatch_leaderboard default values;

-- Events with no type have the type ''.
create table spikewatch_type_counts (
  event_type text collate "C" primary key,
  event_count bigint not null
) with (fillfactor = 50);

-- All time is the span of 0 minutes that starts at -infinity.
create table spikewatch_item_counts (
  span_start timestamptz not null,
  event_count bigint not null,
  span_minutes integer not null,
  event_type text collate "C" not null,
  item_id text collate "C" not null,
  primary key (event_type, span_minutes, span_start, item_id)
) with (fillfactor = 70);

create table spikewatch_poller (
  only_row boolean primary key default true check (only_row),
  polled_at timestamptz not null default 'epoch',
  retry_at timestamptz not null default 'epoch',
  -- Records that may or may not have reached the log, each after its length in four bytes.
  unconfirmed bytea
);
insert into spikewatch_poller default values;

create table spikewatch_polled_events (
  fingerprint uuid primary key,
  seen_at timestamptz not null default now()
);
create index on spikewatch_polled_events (seen_at);
`;
