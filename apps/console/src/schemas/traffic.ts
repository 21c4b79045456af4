import { type Static, Type } from '@sinclair/typebox';
import { Amount, Count, Flag, Nullable, Time } from './common';

const Period = Type.Object({
  start: Time,
  event_count: Amount(),
  expected: Nullable(Amount(), 'Null, like `low` and `high`, for a period that has not been judged.'),
  low: Nullable(Amount()),
  high: Nullable(Amount()),
  filling: Flag('The newest period, which is not over yet.'),
});
export type Period = Static<typeof Period>;

export const Traffic = Type.Object({ period_seconds: Count(), periods: Type.Array(Period) });
