import { HttpReceiver, runCli } from '@spikewatch/testing';

let good: HttpReceiver, bad: HttpReceiver;

beforeEach(async () => ([good, bad] = await Promise.all([new HttpReceiver().listen(), new HttpReceiver().listen()])));
afterEach(() => Promise.all([good.close(), bad.close()]));

test('sends firing and then resolved, with no database', async () => {
  const env = { PAGERDUTY_URL: good.url, PAGERDUTY_ROUTING_KEY: 'key' };
  expect(await runCli(['alert', 'test'], { env })).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^pagerduty +ok/),
  });
  const { dedup_key } = good.accepted[0];
  expect(good.accepted).toMatchObject([{ event_action: 'trigger' }, { event_action: 'resolve', dedup_key }]);
});

test('tries every receiver, and fails if one does, without showing its URL', async () => {
  bad.answer = (_, response) => void response.writeHead(404).end('no_service');
  const { status, stdout, stderr } = await runCli(['alert', 'test'], {
    env: { WEBHOOK_URL: good.url, SLACK_WEBHOOK_URL: bad.url },
  });
  expect(status).toBe(1);
  expect(stdout).toMatch(/^webhook +ok .*\nslack +failed .*HTTP 404 \(no_service\)\n$/);
  expect(stdout + stderr).not.toContain('hidden-path');
});

test('says what to set when there is no receiver', async () => {
  expect(await runCli(['alert', 'test'])).toMatchObject({ status: 2, stderr: expect.stringContaining('WEBHOOK_URL') });
});
