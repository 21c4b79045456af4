import { DEFAULT_RULES } from '@spikewatch/events';
import { readSettings } from '@spikewatch/settings';
import { eventsInReply } from './events-in-reply';
import { identify } from './identify';
import { pollSettings } from './settings';

const found = (reply, path?) => eventsInReply(Buffer.from(reply), path).map(String);
const identified = (...values) =>
  identify(
    values.map((value) => Buffer.from(value)),
    DEFAULT_RULES,
  );

test.each([
  ['\ufeff[{"n":"]}", "votes" : [ {"id":9007199254740993}, {} ]}]\r\n', '0.votes', ['{"id":9007199254740993}', '{}']],
  ['{"a.b":{"c:\\u00e9":{"x":1}},"a":{"b":[]}}', 'a.b.c:é', ['{"x":1}']],
  ['{"x":1}\n{"x":2}', undefined, ['{"x":1}', '{"x":2}']],
  ['{"votes":null}', 'votes', []],
  ['', 'votes', []],
])('finds the events of %j at %s', (reply, path, events) => expect(found(reply, path)).toEqual(events));

test.each([
  ['[]', '0.votes', 'has no "0"'],
  ['[{"votes":3}]', '0.votes.all', 'has no "all"'],
  ['{"votes":3}', 'votes', 'a single value'],
  ['{"votes":[{"x":1}', 'votes', /^the reply is not JSON$/],
  ['<html>secret</html>', undefined, /^the reply is not JSON$/],
])('says what is wrong with %j at %s', (reply, path, why) => expect(() => found(reply, path)).toThrow(why));

test('an event is known by its id or else its content, however that is spelt, and equal ones stay apart', async () => {
  const vote = (more) => `{"user_id":1,"timestamp":1701234567,${more}}`;
  const first = await identified(vote('"a":1,"b":2'), vote('"a":1,"b":2'), vote('"event_id":7,"likes":1'));
  const second = await identified(vote('"b": 2, "a": 1'), vote('"a":1,"b":2'), vote('"event_id":"7","likes":2'));
  const fingerprints = first.map(({ fingerprint }) => fingerprint);
  expect(new Set(fingerprints).size).toBe(3);
  expect(second.map(({ fingerprint }) => fingerprint)).toEqual(fingerprints);
  expect(first.map(({ record }) => JSON.parse(String(record)).event_id)).toEqual([
    `poll-${fingerprints[0]}`,
    `poll-${fingerprints[1]}`,
    7,
  ]);
  const [one, other] = await identified(vote('"n":9007199254740992'), vote('"n":9007199254740993'));
  expect((await identified(vote('"n":9007199254740993')))[0].fingerprint).toBe(other.fingerprint);
  expect(one.fingerprint).not.toBe(other.fingerprint);
});

test('the poller is off by default, and a wrong header is refused without being shown', () => {
  const read = (env) => readSettings({ poll: pollSettings }, env).poll;
  expect(read({})).toBeUndefined();
  expect(() => read({ POLL_PATH: 'votes' })).toThrow('without POLL_URL');
  expect(() => read({ POLL_URL: 'http://127.0.0.1/', POLL_HEADERS: 'Bearer abc' })).toThrow(/on each line\.$/);
});
