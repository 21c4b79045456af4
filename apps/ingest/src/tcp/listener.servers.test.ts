import { once } from 'node:events';
import { connect } from 'node:net';
import { LIMITS } from '@spikewatch/events';
import { eventually, freePort, TestPipeline } from '@spikewatch/testing';

const event = (user, more = '') => `{"user_id":"${user}","timestamp":1701234567890${more}}`;
let pipeline: TestPipeline;

beforeEach(async () => (pipeline = await TestPipeline.create({ env: { SHARDS: '1' } })));
afterEach(() => pipeline.close());

async function listen(env) {
  const port = await freePort();
  const service = await pipeline.start('ingest', { INGEST_TCP_PORT: String(port), ...env });
  await eventually(() => expect(service.output()).toContain('Listening for JSON lines'));
  function open(first) {
    const socket = connect(port, '127.0.0.1');
    let text = '';
    socket.on('data', (chunk) => (text += chunk)).write(first);
    const answers = () => text.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []));
    const lastAnswer = once(socket, 'close').then(() => answers().at(-1));
    const synced = (count) => eventually(() => expect(answers()[0]).toMatchObject({ durable: count }));
    return { socket, synced, lastAnswer };
  }
  function send(all) {
    const { socket, lastAnswer } = open(all);
    socket.end();
    return lastAnswer;
  }
  return { service, port, open, send };
}
const usersInLog = async () => (await pipeline.readTopic(pipeline.topics.events)).map(({ user_id }) => user_id);

test('with no token: lines as people send them get in, and HTTP, long lines and idlers do not', async () => {
  const { port, open, send } = await listen({ INGEST_TCP_IDLE: '2s' });
  const idler = open(`${event('whole')}\n${event('unfinished')}`);
  expect(await idler.lastAnswer).toMatchObject({ durable: 1, error: 'too_slow' });

  const fromWindows = `\ufeff${event('a')}\r\n\r\n{"user_id":"timeless"}\r\n${event('用户')}`;
  expect(await send(fromWindows)).toEqual({ durable: 3, rejected: 1 });
  await expect(fetch(`http://127.0.0.1:${port}/`, { method: 'POST', body: `\n${event('page')}\n` })).rejects.toThrow();

  const sized = (user, bytes) => event(user, `,"x":"${'x'.repeat(bytes - event(user, ',"x":""').length)}"`);
  expect(
    await send(`${sized('fits', LIMITS.recordBytes)}\r\n${sized('over', LIMITS.recordBytes + 1)}\n${event('after')}\n`),
  ).toMatchObject({ durable: 1, error: 'too_large' });
  expect(await open('{'.repeat(2 * LIMITS.recordBytes)).lastAnswer).toMatchObject({ durable: 0, error: 'too_large' });
  expect(await usersInLog()).toEqual(['whole', 'a', 'timeless', '用户', 'fits']);

  // As `cat file > /dev/tcp/…` does: it closes without reading, long before ingest has caught up.
  const many = Array.from({ length: 30_000 }, (_, index) => String(index));
  const deaf = connect(port, '127.0.0.1').pause();
  deaf.write(many.map((user) => `${event(user)}\n`).join(''), () => deaf.destroy());
  await eventually(async () => expect((await pipeline.log.bounds(pipeline.topics.events))[0].end).toBe(30_005));
  expect((await usersInLog()).slice(5)).toEqual(many);
});

test('with a token: it comes first, connections are limited, and a shutdown says what is durable', async () => {
  const { service, open, send } = await listen({ INGEST_TOKEN: 'open-sesame', INGEST_TCP_CONNECTIONS: '1' });
  expect(await send(`${event('stranger')}\n`)).toMatchObject({ durable: 0, error: 'unauthorized' });

  const sender = open(`open-sesame\r\n${event('a')}\nsync\n`);
  await sender.synced(1);
  expect(await usersInLog()).toEqual(['a']);
  expect(await send(`open-sesame\n${event('surplus')}\n`)).toMatchObject({ durable: 0, error: 'busy' });

  await new Promise((resolve) => sender.socket.write(`${event('b')}\n{"user_id":"half`, resolve));
  service.kill('SIGTERM');
  expect(await sender.lastAnswer).toMatchObject({ durable: 2, error: 'unavailable' });
  expect((await service.exited).status).toBe(0);
  expect(await usersInLog()).toEqual(['a', 'b']);
});
