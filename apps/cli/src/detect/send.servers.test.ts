import { ingestService } from '@spikewatch/ingest';
import { logSettings, openLog } from '@spikewatch/log';
import { readSettings } from '@spikewatch/settings';
import { freePort, runCli, testServers, uniqueName } from '@spikewatch/testing';
import { fastify } from 'fastify';
import { Registry } from 'prom-client';

const topic = uniqueName('send');
const http = fastify({ forceCloseConnections: true });
let log;
let url;

beforeAll(async () => {
  log = openLog(readSettings({ log: logSettings }, { KAFKA_BROKER: testServers().kafkaBroker }).log);
  await log.ensureTopics([{ name: topic, partitions: 1 }]);
  const context = { http, log, topics: { events: topic }, metrics: new Registry(), isPrepared: () => true };
  const settings = readSettings(ingestService.settings, { INGEST_TOKEN: 'key', INGEST_MAX_BODY: '100KB' });
  ingestService.create({ ...context, host: '127.0.0.1', waitingFor() {} }, settings);
  url = await http.listen({ host: '127.0.0.1', port: 0 });
});
afterAll(() => Promise.all([http.close(), log.close()]));

async function stored() {
  const [{ end }] = await log.bounds(topic);
  const reader = log.reader(topic);
  const values = [];
  while (values.length < end) {
    const [fetched] = await reader.poll([{ partition: 0, offset: values.length }], 200);
    for (const { value } of fetched?.records ?? []) values.push(String(value));
  }
  await reader.close();
  return values;
}

test('every row reaches the topic in order, and the rejected ones are shown by line', async () => {
  const rows = Array.from({ length: 12_000 }, (_, n) => `12345678901234567891;14.03.2024 10:00:05;${n}`);
  const input = ['Customer;When;n', ...rows, 'ann;soon;1', '"torn', 'ann;14.03.2099 10:00;2'].join('\r\n');
  const env = { INGEST_TOKEN: 'key', PORT: new URL(url).port };
  const { status, stdout, stderr } = await runCli(['send', '-'], { input, env });
  expect({ status, stdout }).toEqual({ status: 0, stdout: '12,000 events accepted, 3 rejected.\n' });
  expect(stderr).toMatch(/line 12002: .*"When" is "soon".*\n.*line 12003: A quote.*\n.*line 12004: .*ahead of/);

  const values = await stored();
  expect(values.slice(0, -3).map((value) => JSON.parse(value))).toEqual(
    rows.map((_, n) => ({ user_id: '12345678901234567891', timestamp: '2024-03-14T10:00:05.000Z', n: String(n) })),
  );
  expect(values.slice(-3)).toEqual(['soon', 'torn', '2099'].map((text) => expect.stringContaining(text)));
});

test('a wrong token and a wrong address each fail clearly', async () => {
  const send = (...flags) => runCli(['send', '-', ...flags], { input: '{"user_id":1,"timestamp":1709287205}' });
  const failure = (text) => ({ status: 1, stdout: '', stderr: expect.stringContaining(text) });
  expect(await send('--url', url, '--token', 'other')).toMatchObject(failure('refused the token'));
  expect(await send('--url', `http://127.0.0.1:${await freePort()}`)).toMatchObject(failure('cannot be reached'));
});
