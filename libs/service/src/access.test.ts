import { readSettings } from '@spikewatch/settings';
import { accessSettings, hasBearerToken, isFromAnotherSite } from './access';

const read = (env) => readSettings({ access: accessSettings('INGEST_TOKEN') }, env).access;

test.each([{}, { HOST: 'localhost' }, { HOST: '::1' }, { HOST: '0.0.0.0', ALLOW_OPEN_ACCESS: 'true' }])(
  'runs open with %j',
  (env) => expect(read(env)).toEqual({ token: undefined }),
);

test.each(['0.0.0.0', '::', '127.0.0.1.example'])('wants a token on %s', (HOST) => {
  expect(() => read({ HOST })).toThrow(/set INGEST_TOKEN, or ALLOW_OPEN_ACCESS=true/);
  expect(read({ HOST, INGEST_TOKEN: 'abc' })).toEqual({ token: 'abc' });
});

test('takes the exact bearer token only', () => {
  const passes = (authorization) => hasBearerToken({ authorization }, 'abc');
  expect(['Bearer abc', 'bearer  abc'].every(passes)).toBe(true);
  expect([undefined, 'abc', 'Bearer ab', 'Bearer abcd', 'Bearer ', 'Basic abc'].some(passes)).toBe(false);
});

test.each([
  [undefined, 'localhost:8080', '127.0.0.1', false],
  ['http://localhost:8080', 'localhost:8080', '127.0.0.1', false],
  ['https://spikes.example', 'spikes.example', '0.0.0.0', false],
  ['http://localhost:3000', 'localhost:8080', '127.0.0.1', true],
  ['null', 'localhost:8080', '127.0.0.1', true],
  ['http://other.example:8080', 'other.example:8080', '127.0.0.1', true],
])('origin %s with host %s on %s is another site: %s', (origin, host, listeningOn, expected) => {
  expect(isFromAnotherSite({ origin, host }, listeningOn)).toBe(expected);
});
