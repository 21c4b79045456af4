import { Type } from '@sinclair/typebox';
import { Body, Count, GivenText, GivenTime, Next, Nullable, OneOf, Text, Time } from './common';

export const Silence = Type.Object({
  id: Count(),
  user_id: Nullable(Text()),
  pattern: Nullable(Text()),
  starts_at: Time,
  ends_at: Time,
  comment: Text(),
  created_at: Time,
  state: OneOf(['scheduled', 'active', 'ended']),
});

export const SilencePage = Type.Object({ silences: Type.Array(Silence), next: Next });

export const NewSilence = Body({
  user_id: Type.Optional(GivenText('One user.')),
  pattern: Type.Optional(GivenText('Matches whole user ids; `*` stands for any text.')),
  starts_at: Type.Optional(GivenTime('By default now.')),
  ends_at: GivenTime('When messages go out again.'),
  comment: Type.Optional(Type.String({ maxLength: 1024 })),
});
