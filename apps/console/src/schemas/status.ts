import { type Static, Type } from '@sinclair/typebox';
import { Amount, Count, Flag, Nullable, Text, Time } from './common';
import { Verdict } from './pipeline';

const Growth = Nullable(Amount(), 'Over the last week, before any retention. Null where it is not known.');

export const Storage = Type.Object({
  bytes: Count(),
  bytes_per_day: Growth,
  tables: Type.Array(Type.Object({ name: Text(), bytes: Count('With its indexes.'), bytes_per_day: Growth })),
  deletions: Type.Array(Type.Object({ deleted_at: Time, cause: Text(), table_name: Text(), row_count: Count() }), {
    description: 'The latest, by retention or `spikewatch forget`.',
  }),
});
export type Storage = Static<typeof Storage>;

const Receiver = Type.Object({
  receiver: Text(),
  pending: Count(),
  failing: Flag('Its last attempt failed.'),
  last_error: Nullable(Text()),
  last_error_at: Nullable(Time),
  last_success_at: Nullable(Time),
});

export const Status = Type.Object({
  events_stored: Count(),
  dead_letters: Count('Those that have not been replayed.'),
  open_incidents: Count(),
  events_per_second: Amount('Read over the last 30 s.'),
  users_tracked: Count('Users of whom the detector holds a baseline.'),
  warming_up: Flag('The detector has seen too little to judge.'),
  pipeline: Verdict,
  receivers: Type.Array(Receiver),
  storage: Storage,
});
