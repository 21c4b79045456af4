import { type Static, Type } from '@sinclair/typebox';
import { type IncidentKind, SEVERITIES } from '@spikewatch/incidents';
import { Amount, Count, Flag, GivenText, GivenTime, Next, Nullable, OneOf, Text, Time } from './common';
import { Silence } from './silences';

const KINDS: IncidentKind[] = ['user', 'surge', 'drop', 'feed_stopped', 'dead_letters'];

export const Incident = Type.Object({
  id: Text(),
  user_id: Nullable(Text(), 'Null when it concerns the whole stream.'),
  kind: OneOf(KINDS),
  started_at: Time,
  ended_at: Nullable(Time, 'Null while it is open.'),
  severity: OneOf(SEVERITIES),
  reason: Text(),
  window_seconds: Count('This and the next five describe its worst window.'),
  window_start: Time,
  event_count: Count(),
  expected_count: Amount(),
  limit_count: Amount('The line that was crossed.'),
  z_score: Amount(),
  late: Flag('Its events arrived behind the watermark.'),
  detected_at: Time,
  acknowledged_at: Nullable(Time),
  expected_at: Nullable(Time),
  silenced: Flag('It is open, and a silence covers it now.'),
});
export type Incident = Static<typeof Incident>;

export const IncidentFilter = Type.Partial(
  Type.Object({
    user_id: GivenText('Only this user.'),
    state: OneOf(['open', 'resolved']),
    severity: OneOf(SEVERITIES, { description: 'At least this severe.' }),
    kind: OneOf(KINDS),
    q: GivenText('Text to find in the user id or the reason, in any letter case; or an incident id.'),
    from: GivenTime('Started at or after this time.'),
    to: GivenTime('Started before this time.'),
  }),
);
export type IncidentFilter = Static<typeof IncidentFilter>;

export const IncidentPage = Type.Object({ incidents: Type.Array(Incident), next: Next });

const Delivery = Type.Object({
  receiver: Text(),
  status: Text('The message: firing, acknowledged or resolved.'),
  state: Text('What became of it, such as delivered, retrying, failed or silenced.'),
  attempts: Count(),
  last_error: Nullable(Text()),
  created_at: Time,
  next_attempt_at: Nullable(Time),
  finished_at: Nullable(Time),
});

export const IncidentDetail = Type.Object({
  ...Incident.properties,
  span: Type.Object({ from: Time, to: Time }, { description: 'From its first anomalous window to its last so far.' }),
  deliveries: Type.Array(Delivery),
  silences: Type.Array(Silence, { description: 'Those that cover it now.' }),
});
export type IncidentDetail = Static<typeof IncidentDetail>;

const Shares = Type.Array(Type.Object({ value: Nullable(Text()), count: Count() }));

export const Breakdown = Type.Object({
  events: Count('How many events were looked at.'),
  partial: Flag('There are more than these.'),
  event_types: Shares,
  items: Shares,
  users: Shares,
  distinct_items: Count(),
});
export type Breakdown = Static<typeof Breakdown>;

export const IncidentId = Type.Object({ id: GivenText('The id of an incident.') });
