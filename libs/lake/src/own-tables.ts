import type { Shape } from './table';

/** A Postgres table that the lake follows. */
export interface Source {
  name: 'events' | 'incidents';
  postgres: string;
  /** With their types in DuckDB. */
  columns: Record<string, string>;
  /** When a row was written or last changed. */
  writtenAt: string;
  /** The time whose month is a row's partition. Months, so that scattered dates make few folders. */
  happenedAt: string;
  /** Set if rows change: a new copy then replaces the one with the same key. */
  key?: string;
}

const [TEXT, TIME] = ['VARCHAR', 'TIMESTAMP WITH TIME ZONE'];

export const EVENTS: Source = {
  name: 'events',
  postgres: 'user_events',
  columns: {
    user_id: TEXT,
    event_type: TEXT,
    item_id: TEXT,
    event_id: TEXT,
    event_timestamp: TIME,
    processed_at: TIME,
    attributes: TEXT,
  },
  writtenAt: 'processed_at',
  happenedAt: 'event_timestamp',
};

export const INCIDENTS: Source = {
  name: 'incidents',
  postgres: 'incidents',
  columns: {
    id: TEXT,
    user_id: TEXT,
    kind: TEXT,
    started_at: TIME,
    ended_at: TIME,
    severity: TEXT,
    reason: TEXT,
    window_seconds: 'INTEGER',
    window_start: TIME,
    event_count: 'BIGINT',
    expected_count: 'DOUBLE',
    limit_count: 'DOUBLE',
    z_score: 'DOUBLE',
    late: 'BOOLEAN',
    detected_at: TIME,
    acknowledged_at: TIME,
    expected_at: TIME,
  },
  writtenAt: 'changed_at',
  happenedAt: 'started_at',
  key: 'id',
};

export const SOURCES = [EVENTS, INCIDENTS];

export const shapeOf = ({ columns }: Source): Shape => ({
  columns: Object.entries({ ...columns, month: 'DATE' }).map(([name, type]) => ({ name, type })),
  partitionBy: ['month'],
});

/** Each is made by the SQL file of its name, and may read those before it. */
export const PROFILE_TABLES = ['daily_activity', 'dim_users', 'dim_items', 'dim_dates', 'user_profiles'];
export const JOB_TABLES = [...PROFILE_TABLES, 'user_trends'];
/** These are in Postgres as well. */
export const LOADED_TABLES = ['user_profiles', 'user_trends'] as const;
