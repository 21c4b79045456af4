import { type Static, Type } from '@sinclair/typebox';
import { Amount, Count, Flag, Nullable, Text, Time } from './common';

const Day = (description?: string) => Type.String({ format: 'date', description });
const Score = Count('The quartile among all users, from 1 to 4; 4 is the best.');
const Source = Nullable(Text(), '`mapping`, or `model-labelled` if a language model chose the category.');

const Profile = Type.Object({
  segment: Text(),
  recency_days: Count('From the last active day to `to_date`.'),
  frequency: Count('Events in the range.'),
  value: Amount('The sum of `value_attribute`, or with none the number of events.'),
  value_attribute: Nullable(Text()),
  recency_score: Score,
  frequency_score: Score,
  value_score: Score,
  active_days: Count(),
  first_date: Day(),
  last_date: Day(),
  favourite_type: Nullable(Text()),
  favourite_item: Nullable(Text()),
  from_date: Day('The first day of the range.'),
  to_date: Day('The last day of the range.'),
  built_at: Time,
});
export type Profile = Static<typeof Profile>;

const Trend = Type.Object({
  month: Day('Its first day.'),
  term: Text('The top item or search term.'),
  event_count: Count(),
  category: Nullable(Text()),
  category_source: Source,
  previous_term: Nullable(Text(), 'Null if the month before has none.'),
  previous_category: Nullable(Text()),
  previous_category_source: Source,
  changed: Nullable(Flag(), 'By category if both months have one, and else by term.'),
  change: Nullable(Text(), 'Such as "Comedy → Horror".'),
});
export type Trend = Static<typeof Trend>;

export const UserProfile = Type.Object({
  profile: Nullable(Profile, 'Null if the last `spikewatch profiles` saw no event of this user.'),
  trends: Type.Array(Trend, { description: 'The newest 12 months, newest first.' }),
  has_profiles: Flag('Whether any user has a profile.'),
  has_trends: Flag('Whether any user has a trend.'),
});
