import { eventually, TestPipeline, VoteApi } from '@spikewatch/testing';

const HOUR_MS = 3_600_000;
let api: VoteApi;
let pipeline: TestPipeline;

beforeAll(async () => {
  api = await new VoteApi().listen();
  const env = { DUPLICATE_HORIZON: '1m', PROCESSING_TRIGGER: '50ms', SHARDS: '1', INGEST_MAX_BODY: '400KB' };
  pipeline = await TestPipeline.create({ env });
  await pipeline.start('up');
});
afterAll(() => (api.close(), pipeline?.close()));

const startPoller = () =>
  pipeline.start('ingest', { ...api.env, POLL_TIMEOUT: '1s', POLL_HEADERS: 'X-Key: hidden-header\r\nX-Other: a: b' });
async function morePolls() {
  const polls = api.requests.length + 3;
  await eventually(() => expect(api.requests.length).toBeGreaterThanOrEqual(polls));
}
async function recordsInLog() {
  return (await pipeline.log.bounds(pipeline.topics.events)).reduce((sum, { end }) => sum + end, 0);
}

test('a history with no ids is stored once, through two replicas and kills before and after an append', async () => {
  const start = Date.now() - 1000 * HOUR_MS;
  const voteAt = (hour) => api.vote(`fan-${hour % 7}`, `song-${hour % 3}`, start + hour * HOUR_MS);
  for (let hour = 0; hour < 300; hour++) voteAt(hour);
  voteAt(299);
  api.votes.push(`{"user_id":9007199254740993,"timestamp":${start},"event_id":9007199254740995}`, '{"no":"user"}');
  const replicas = await Promise.all([startPoller(), startPoller()]);
  await pipeline.untilStored(302);
  expect(api.requests[0].headers).toMatchObject({ 'x-key': 'hidden-header', 'x-other': 'a: b' });
  expect(await pipeline.query(`select user_id, event_id from user_events where item_id is null`)).toEqual([
    { user_id: '9007199254740993', event_id: '9007199254740995' },
  ]);
  await morePolls();
  expect(await recordsInLog()).toBe(303);

  // The batch gets to the log, and is never confirmed.
  await pipeline.query(`
    create function refuse() returns trigger language plpgsql as $$ begin raise 'not now'; end $$;
    create trigger refuse before update on spikewatch_poller for each row
      when (old.unconfirmed is not null and new.unconfirmed is null) execute function refuse()`);
  for (let hour = 300; hour < 600; hour++) voteAt(hour);
  voteAt(299);
  await pipeline.untilStored(603);
  await Promise.all(replicas.map((replica) => (replica.kill('SIGKILL'), replica.exited)));

  // One more of that batch never got there, and the API no longer has it.
  await pipeline.query(
    `update spikewatch_poller set unconfirmed = unconfirmed || int4send(length($1::bytea)) || $1::bytea`,
    [Buffer.from(`{"user_id":"cut-off","timestamp":${start},"event_id":"only-here"}`)],
  );
  await pipeline.query('drop trigger refuse on spikewatch_poller');
  voteAt(700);
  await startPoller();
  await pipeline.untilStored(605);
  await morePolls();
  expect(await recordsInLog()).toBe(606);
  expect(await pipeline.query('select dq_reason from dead_letters')).toEqual([{ dq_reason: 'missing_user_id' }]);
});

test('failures are logged and counted, Retry-After is kept to, and the service stays ready', async () => {
  const poller = [...pipeline.running].find(({ name }) => name === 'ingest');
  const failsWith = async (why, mishap) => {
    api.mishaps.push(mishap);
    await eventually(() => expect(poller.output().split(why)[1]).toContain('The poller goes on'));
  };
  let refused;
  await failsWith('the API answered 429', (response) => {
    refused = api.requests.length - 1;
    response.writeHead(429, { 'retry-after': '1' }).end();
  });
  expect(api.requests[refused + 1].at - api.requests[refused].at).toBeGreaterThanOrEqual(1000);
  await failsWith('redirects are not followed', (response) => response.writeHead(302, { location: '/' }).end());
  await failsWith('INGEST_MAX_BODY', (response) => response.write(' '.repeat(500_000)));
  await failsWith('POLL_TIMEOUT', (response) => response.write('[{"votes":['));

  api.votes = [`{"user_id":1,"timestamp":${Date.now()},"note":"${'x'.repeat(270_000)}"}`];
  api.vote('ada', 'after');
  await pipeline.untilStored(606);
  await eventually(() => expect(poller.output()).toContain('Left out 1 polled events'));

  api.close();
  await eventually(async () =>
    expect(await (await fetch(`${poller.url}/metrics`)).text()).toContain('spikewatch_ingest_poll_failing 1'),
  );
  expect((await fetch(`${poller.url}/readyz`)).status).toBe(200);
  expect(poller.output()).not.toContain('hidden');
  poller.kill('SIGTERM');
  expect((await poller.exited).status).toBe(0);
});
