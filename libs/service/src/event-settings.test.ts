import { DEFAULT_RULES } from '@spikewatch/events';
import { readSettings } from '@spikewatch/settings';
import { eventSettings } from './event-settings';

const read = (env) => readSettings({ rules: eventSettings }, env).rules;

test('no settings give the default rules', () => expect(read({})).toEqual(DEFAULT_RULES));

test('reads lists, a zone and a duration', () => {
  expect(read({ FIELD_USER: 'actor.id, uid', TIME_ZONE: 'Asia/Tokyo', MAX_FUTURE: '1h' })).toMatchObject({
    userFields: ['actor.id', 'uid'],
    timeZone: 'Asia/Tokyo',
    maxFutureMs: 3_600_000,
  });
});

test.each([
  [{ TIME_ZONE: 'Tokyo' }, /TIME_ZONE must be a zone/],
  [{ FIELD_USER: ',' }, /FIELD_USER must name a field/],
  [{ ALLOWED_EVENT_TYPES: 'a', KEEP_EVENT_TYPES: 'a,b' }, /KEEP_EVENT_TYPES has b/],
])('refuses %j', (env, message) => expect(() => read(env)).toThrow(message));
