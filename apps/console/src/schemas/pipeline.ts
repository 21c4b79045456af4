import { type Static, Type } from '@sinclair/typebox';
import { Amount, Count, Nullable, OneOf, Text, Time } from './common';

/** Rates and shares are those of the last 30 s. */
const load = {
  per_second: Amount('Events taken in a second; for the alert stage, findings.'),
  processing: Amount('The share of time spent processing, from 0 to 1.'),
  waiting: Amount('The share of time paused by backpressure.'),
  committing: Amount('The share of time with a commit in flight.'),
  backlog: Count('Records in the topic beyond the last commit.'),
  behind_seconds: Amount('How long the oldest of them has waited, at least.'),
};

const Partition = Type.Object({
  partition: Count(),
  owner: Nullable(Text(), 'The living worker that holds it.'),
  halted: Nullable(Text(), 'Why it cannot go on until the operator acts.'),
  ...load,
});
export type Partition = Static<typeof Partition>;

const Replica = Type.Object({ id: Text(), hostname: Text(), waiting_for: Nullable(Text()) });

const Stage = Type.Object({
  name: Text(),
  topic: Text(),
  backlog_unit: OneOf(['events', 'batches', 'findings'], { description: 'What a record of its topic is.' }),
  arriving_per_second: Amount('What reaches its topic, in the unit of `per_second`.'),
  ...load,
  replicas: Type.Array(Replica),
  partitions: Type.Array(Partition),
});
export type Stage = Static<typeof Stage>;

export const Verdict = Type.Object({
  state: OneOf(['ok', 'behind', 'waiting', 'stopped', 'halted']),
  stage: Nullable(Text(), 'The stage that holds the pipeline up.'),
  summary: Text(),
  advice: Nullable(Text()),
});
export type Verdict = Static<typeof Verdict>;

export const Pipeline = Type.Object({
  verdict: Verdict,
  log_error: Nullable(Text(), 'Why the log cannot be asked. Backlogs are then as last known.'),
  ingest_replicas: Type.Array(Replica),
  stages: Type.Array(Stage),
  history: Type.Array(Type.Object({ at: Time, behind_seconds: Type.Array(Amount()) }), {
    description: 'How far each stage was behind, in the order of `stages`, for up to 15 minutes.',
  }),
});
export type Pipeline = Static<typeof Pipeline>;
