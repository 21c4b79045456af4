import { burst, eventually, HttpReceiver, inTimeOrder, steadyTraffic, TestPipeline } from '@spikewatch/testing';

const USER = '<b>loud</b>';
let hook: HttpReceiver, pipeline: TestPipeline;

beforeAll(async () => {
  hook = await new HttpReceiver().listen();
  await hook.close();
  pipeline = await TestPipeline.create({ env: { WEBHOOK_URL: hook.url, SHARDS: '1', DELIVERY_TIMEOUT: '3s' } });
  await pipeline.prepare();
});
afterAll(() => Promise.all([pipeline.close(), hook.close()]));

test('an alert outlives a kill -9 while its receiver is down, and forgetting its user resolves it', async () => {
  const services = ['alert', 'validator', 'aggregator', 'anomaly-scorer'] as const;
  const [first] = await Promise.all(services.map((name) => pipeline.start(name)));
  const metrics = async () => (await fetch(`${pipeline.url('alert')}/metrics`)).text();
  expect(await metrics()).toContain('spikewatch_deliveries_total{receiver="webhook",outcome="failed"} 0');
  expect(await metrics()).toContain('spikewatch_deliveries_pending{receiver="webhook"} 0');

  const now = Date.now();
  await pipeline.produce(inTimeOrder(steadyTraffic({ from: now - 300_000, to: now }), burst(USER, now - 1000)));
  await eventually(async () => {
    const text = await metrics();
    expect(text).toMatch(/deliveries_total\{receiver="webhook",outcome="retried"\} [1-9]/);
    expect(text).toMatch(/deliveries_pending\{receiver="webhook"\} [1-9]/);
    expect(text).toMatch(/oldest_pending_seconds\{receiver="webhook"\} (0\.|[1-9])/);
    expect(await pipeline.query('select from spikewatch_deliveries where user_id = $1', [USER])).toHaveLength(1);
    expect(first.output()).toContain('the connection was refused');
  });
  first.kill('SIGKILL');
  await first.exited;
  expect(first.output()).not.toContain('hidden-path');

  await hook.listen();
  await pipeline.start('alert');
  const received = () => hook.accepted.filter(({ user_id }) => user_id === USER);
  await eventually(() => expect(received()).not.toEqual([]));

  expect(await pipeline.cli(['forget', USER])).toMatchObject({ status: 0 });
  await eventually(async () => {
    expect(await pipeline.query('select from spikewatch_deliveries d where d::text like $1', [`%${USER}%`])).toEqual(
      [],
    );
  });
  const published = (await pipeline.readTopic(pipeline.topics.alerts)).filter(({ user_id }) => user_id === USER);
  expect(published.map(({ status }) => status)).toEqual(['firing', 'resolved']);
  const link = `http://127.0.0.1:8081/incidents/${published[0].incident_id}`;
  expect(received()).toEqual(published.map((alert) => ({ ...alert, link })));
});
