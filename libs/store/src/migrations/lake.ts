/** What the lake needs in order to follow the tables, and the results of its batch jobs. */
export const lake = `
-- Not summarised by itself: a range with no summary costs a writer nothing, and the lake asks for them when it is on.
create index user_events_processed_at on user_events using brin (processed_at);

alter table incidents add changed_at timestamptz not null default now();
alter table incidents alter changed_at set default clock_timestamp();
create index on incidents (changed_at);
create function spikewatch_note_change() returns trigger language plpgsql
  as $$ begin new.changed_at = clock_timestamp(); return new; end $$;
create trigger note_change before update of revision, ended_at, severity, reason, acknowledged_at, expected_at
  on incidents for each row execute function spikewatch_note_change();

create table spikewatch_lake (
  only_row boolean primary key default true check (only_row),
  installation uuid not null default gen_random_uuid(),
  events_copied_through timestamptz
);
insert into spikewatch_lake default values;

create table user_profiles (
  user_id text collate "C" primary key,
  segment text not null,
  recency_days integer not null,
  frequency bigint not null,
  value numeric not null,
  recency_score integer not null,
  frequency_score integer not null,
  value_score integer not null,
  active_days integer not null,
  first_date date not null,
  last_date date not null,
  favourite_type text,
  favourite_item text,
  -- Null when the value is the count of events.
  value_attribute text,
  from_date date not null,
  to_date date not null,
  built_at timestamptz not null default now()
);

create table user_trends (
  user_id text collate "C" not null,
  month date not null,
  term text not null,
  event_count bigint not null,
  category text,
  -- 'mapping' or 'model-labelled'.
  category_source text,
  -- These are null when the user has no term in the month before.
  previous_term text,
  previous_category text,
  previous_category_source text,
  changed boolean,
  -- Such as 'Comedy → Horror'; null unless changed.
  change text,
  built_at timestamptz not null default now(),
  primary key (user_id, month)
);

-- A model's answers, under a hash of the model, the list of categories and the term.
create table spikewatch_model_labels (question text collate "C" primary key, category text not null);
`;
