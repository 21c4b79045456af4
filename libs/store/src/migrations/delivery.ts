/** Silences, and what is owed to each receiver. */
export const delivery = `
alter table incidents add acknowledged_at timestamptz, add expected_at timestamptz;

create table spikewatch_silences (
  id bigint generated always as identity primary key,
  user_id text collate "C",
  pattern text collate "C",
  starts_at timestamptz not null,
  ends_at timestamptz not null,
  comment text not null,
  created_at timestamptz not null default now(),
  check (user_id is null or pattern is null)
);
create index on spikewatch_silences (ends_at);

create table spikewatch_receivers (
  name text primary key,
  configured boolean not null default true,
  failures_in_a_row integer not null default 0,
  paused_until timestamptz,
  last_error text,
  last_error_at timestamptz,
  last_success_at timestamptz
) with (fillfactor = 50);

-- What one receiver is to hear of one incident. It has a thread once messages are queued for it.
create table spikewatch_deliveries (
  incident_id text collate "C" not null,
  receiver text not null,
  user_id text collate "C",
  state text not null,
  firing jsonb not null,
  resolved jsonb,
  thread text collate "C",
  silence_id bigint,
  needs_review boolean not null,
  forgotten boolean not null default false,
  created_at timestamptz not null default now(),
  changed_at timestamptz not null default now(),
  primary key (incident_id, receiver)
);
create index on spikewatch_deliveries (user_id);
create index on spikewatch_deliveries (receiver, thread) where thread is not null;
create index on spikewatch_deliveries (silence_id) where silence_id is not null;
create index spikewatch_deliveries_to_review on spikewatch_deliveries (receiver) where needs_review;
create index spikewatch_deliveries_waiting on spikewatch_deliveries (receiver, changed_at)
  where state in ('pending', 'gathering');
create index spikewatch_deliveries_to_erase on spikewatch_deliveries (receiver) where forgotten and user_id is not null;

-- A thread is one incident or one digest. Its messages go out in the order of their ids.
create table spikewatch_messages (
  id bigint generated always as identity primary key,
  receiver text not null,
  thread text collate "C" not null,
  status text not null,
  is_digest boolean not null,
  state text not null default 'pending',
  attempts integer not null default 0,
  may_have_arrived boolean not null default false,
  last_error text,
  due_at timestamptz default now(),
  leased_until timestamptz,
  created_at timestamptz not null default now(),
  attempted_at timestamptz,
  finished_at timestamptz,
  unique (receiver, thread, status)
);
create index on spikewatch_messages (receiver, due_at, id) where due_at is not null;
create index on spikewatch_messages (receiver, created_at);
`;
