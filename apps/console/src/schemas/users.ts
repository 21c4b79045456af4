import { type Static, Type } from '@sinclair/typebox';
import { Amount, Count, Flag, Next, Nullable, OneOf, Text, Time } from './common';

const Series = Type.Object({
  window_seconds: Count(),
  from: Time,
  counts: Type.Array(Count(), { description: 'One for each window from `from` on.' }),
  anomalies: Type.Array(
    Type.Object({
      index: Count('Its place in `counts`.'),
      expected_count: Amount(),
      limit_count: Amount(),
      incident_id: Text(),
    }),
    { description: 'The windows that crossed their line.' },
  ),
});
export type Series = Static<typeof Series>;

export const Activity = Type.Object({ series: Type.Array(Series) });

export const History = Type.Object({
  last_seen: Nullable(Time, 'Null if no event of this user is stored.'),
  ...Activity.properties,
});

export const Baseline = Type.Object({
  available: Flag("False when no scorer holds this user's shard, or it did not answer in time."),
  lines: Type.Array(
    Type.Object({
      window_seconds: Count(),
      expected_count: Amount(),
      limit_count: Amount(),
      basis: OneOf(['own', 'newcomer', 'mean', 'none'], {
        description: "Whose figure `expected_count` is: this user's usual peak, a newcomer's, or everyone's mean.",
      }),
      set_by: OneOf(['detector', 'fixed', 'feedback'], { description: 'Who chose the line.' }),
    }),
    {
      description: 'For each judged window size. Empty while the detector warms up, and for a user that it ignores.',
    },
  ),
});
export type Baseline = Static<typeof Baseline>;

const StoredEvent = Type.Object({
  event_timestamp: Time,
  event_type: Nullable(Text()),
  item_id: Nullable(Text()),
  event_id: Nullable(Text()),
  attributes: Nullable(Text(), 'JSON as text, which keeps large numbers exact; cut off after 2,000 characters.'),
});
export type StoredEvent = Static<typeof StoredEvent>;

export const EventPage = Type.Object({ events: Type.Array(StoredEvent), next: Next });

export const BusiestUsers = Type.Object({
  users: Type.Array(Type.Object({ user_id: Text(), share: Amount('Of all stored events, from 0 to 1.') })),
});
