import { HttpReceiver } from '@spikewatch/testing';
import { send } from './send';

let hook: HttpReceiver;
const post = (timeoutMs = 30_000) => send({ url: hook.url, body: '{"user":"some_user"}' }, timeoutMs);
const answer = (status: number, headers = {}, body = '') => {
  hook.answer = (_, response) => void response.writeHead(status, headers).end(body);
  return post();
};

beforeEach(async () => (hook = await new HttpReceiver().listen()));
afterEach(() => hook.close());

test('reads Retry-After as seconds or as a date, up to an hour', async () => {
  const waitOf = async (value: string) => (await answer(429, { 'retry-after': value }))?.retryAfterMs;
  expect(await waitOf('7')).toBe(7000);
  expect(await waitOf(new Date(Date.now() + 600_000).toUTCString())).toBeCloseTo(600_000, -5);
  expect(await waitOf('99999999')).toBe(3_600_000);
  expect(await waitOf('soon')).toBeUndefined();
});

test('follows no redirect', async () => {
  expect(await answer(307, { location: hook.url })).toMatchObject({
    error: 'HTTP 307; redirects are not followed',
    isFinal: false,
  });
  expect(hook.posts).toHaveLength(1);
});

test('keeps a bare code from a reply, and nothing that quotes the request', async () => {
  expect(await answer(400, {}, 'invalid_payload')).toMatchObject({
    error: 'HTTP 400 (invalid_payload)',
    isFinal: true,
  });
  expect(await answer(404, {}, 'Cannot POST /hooks/hidden-path')).toMatchObject({ error: 'HTTP 404', isFinal: false });
  expect(await answer(500, {}, 'some_user')).toMatchObject({ error: 'HTTP 500' });
});

test('does not wait for the end of a long reply', async () => {
  hook.answer = (_, response) => void response.writeHead(200).write('x'.repeat(100_000));
  expect(await post(600_000)).toBeUndefined();
});

test('knows whether a message may have arrived', async () => {
  hook.answer = (_, response) => void response.destroy();
  expect(await post()).toEqual({ error: 'the connection was cut', isFinal: false, mayHaveArrived: true });
  hook.answer = () => {};
  expect(await post(100)).toMatchObject({ error: 'no answer in 0.1 s', isFinal: false });
  await hook.close();
  expect(await post()).toEqual({ error: 'the connection was refused', isFinal: false, mayHaveArrived: false });
});

test('sends a password in the URL as basic authentication', async () => {
  await send({ url: hook.url.replace('//', '//me:p%40ss@'), body: '{}' }, 30_000);
  expect(hook.posts[0].headers.authorization).toBe(`Basic ${btoa('me:p@ss')}`);
});
