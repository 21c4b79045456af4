import { type Static, Type } from '@sinclair/typebox';
import { Count, Flag, Nullable, Text, Time } from './common';

export const Leaderboard = Type.Object({
  event_type: Nullable(Text(), 'The type that is ranked; empty for events with none. Null if there is none to rank.'),
  event_types: Type.Array(Text(), { description: 'The 50 commonest types of events that name an item.' }),
  period: Text('`all`, `day`, or such as `15 minutes`.'),
  from: Nullable(Time, 'Events from this time on are counted. Null for all time.'),
  counted_through: Nullable(Time, 'Every event stored by then is counted. Null while the leaderboard is off.'),
  live: Flag('Whether `counted_through` is the time of this answer.'),
  event_count: Count('Of all items, listed or not.'),
  item_count: Count(),
  items: Type.Array(
    Type.Object({ rank: Count('Items with equal counts share a rank.'), item_id: Text(), event_count: Count() }),
  ),
});
export type Leaderboard = Static<typeof Leaderboard>;
