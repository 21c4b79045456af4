import { type Static, Type } from '@sinclair/typebox';
import { Count, Next, Nullable, Text, Time } from './common';

export const Accounts = Type.Object(
  {
    read: Count('Records read from the event topic, replays included.'),
    stored: Count('Events ever stored.'),
    dead_lettered: Count(),
    filtered: Count('Left out by their event type.'),
    duplicates: Count('Repeats of an event id.'),
    replay_repeats: Count('Dead letters that were replayed more than once.'),
    in_flight: Count(
      'Passed by the validator but not yet stored. Below zero while the aggregator has committed first.',
    ),
    late: Count('Those of the stored events that came behind the watermark.'),
    replayed: Count('Those of the records read that were replayed dead letters.'),
    forgotten: Count('Stored events erased by `spikewatch forget`.'),
    expired: Count('Stored events deleted by retention.'),
    events_stored: Count('Stored, less forgotten and expired.'),
  },
  { description: 'read = stored + dead_lettered + filtered + duplicates + replay_repeats + in_flight' },
);
export type Accounts = Static<typeof Accounts>;

const Counts = Type.Array(Count());

export const Quality = Type.Object({
  accounts: Accounts,
  reasons: Type.Array(Type.Object({ dq_reason: Text(), count: Count(), newest_at: Time, example: Text() }), {
    description: 'The dead letters that have not been replayed, commonest first.',
  }),
  history: Type.Object(
    {
      from: Time,
      step_seconds: Count(),
      dead_letters: Type.Array(Type.Object({ dq_reason: Text(), counts: Counts })),
      late: Counts,
      duplicates: Counts,
    },
    { description: 'A count for each step, by the time of processing.' },
  ),
});
export type Quality = Static<typeof Quality>;

export const DeadLetterPage = Type.Object({
  dead_letters: Type.Array(
    Type.Object({
      id: Count(),
      dq_reason: Text(),
      detail: Text(),
      preview: Nullable(Text(), 'The first bytes of the original, as text.'),
      original_bytes: Count(),
      source_topic: Text(),
      source_partition: Count(),
      source_offset: Count(),
      created_at: Time,
    }),
  ),
  next: Next,
});
