import { readSettings, secretValues } from '@spikewatch/settings';
import { sampleIncident } from '@spikewatch/testing';
import { Webhook } from 'standardwebhooks';
import { alertBody } from '../alert-record';
import { digestNotice, incidentNotice, type Notice } from '../notice';
import { deliverySettings, planDelivery } from '../settings';

const URL = 'http://127.0.0.1:9/hidden';
const CONSOLE = 'http://127.0.0.1:8081';
const MARKUP = '<!channel> <http://x.test|click> *bold* :fire: &amp;\nResolved';

const plan = (env: Record<string, string>) => planDelivery(readSettings(deliverySettings, env));
const format = (env: Record<string, string>, notice: Notice) => plan(env).receivers[0].format(notice, Date.now());
const alertOf = (text: string) =>
  alertBody({ alertId: 'a-1', status: 'firing', incident: sampleIncident('a', { userId: text, reason: text }) }, 0);
const single = (text: string) => incidentNotice('firing', { alert: alertOf(text), firstSeverity: 'high' }, CONSOLE);
const digest = (text: string) =>
  digestNotice('firing', { thread: 'digest-1', count: 1200, worst: Array(5).fill(alertOf(text)) }, CONSOLE);

test.each([single, digest])("Slack gets users' text only where it is not markup (%p)", (noticeOf) => {
  const { text, mrkdwn, blocks } = JSON.parse(format({ SLACK_WEBHOOK_URL: URL }, noticeOf(MARKUP)).body);
  expect(mrkdwn).toBe(false);
  expect(text).toContain('&lt;!channel&gt;');
  expect(text).not.toMatch(/[<>\n]/);
  const texts = blocks.flatMap((block) => block.elements ?? block.text);
  const markup = texts.filter(({ type }) => type === 'mrkdwn').map((one) => one.text);
  expect(markup[0]).toContain(`<${CONSOLE}/incidents/a|`);
  for (const one of markup) expect(one).toMatch(/^<http:\/\/127[\w.:/]+\|[\w ,]+>$/);
  expect(texts).toContainEqual({
    type: 'plain_text',
    emoji: false,
    text: expect.stringContaining('*bold* :fire: &amp;\ufffd'),
  });
});

test.each([single, digest])('long text is cut to the limits, between characters (%p)', (noticeOf) => {
  for (const notice of [noticeOf('😀'.repeat(3000)), noticeOf(`x${'😀'.repeat(3000)}`)]) {
    const slack = format({ SLACK_WEBHOOK_URL: URL }, notice).body;
    const [header, ...blocks] = JSON.parse(slack).blocks;
    expect(header.text.text.length).toBeLessThanOrEqual(150);
    for (const { text } of blocks) expect(text?.text.length ?? 0).toBeLessThanOrEqual(3000);
    const page = format({ PAGERDUTY_URL: URL, PAGERDUTY_ROUTING_KEY: 'key' }, notice).body;
    expect(JSON.parse(page).payload.summary.length).toBeLessThanOrEqual(1024);
    expect(slack + page).not.toMatch(/\\ud[89a-f]/);
  }
});

test('PagerDuty gets the fields that it requires', () => {
  expect(JSON.parse(format({ PAGERDUTY_URL: URL, PAGERDUTY_ROUTING_KEY: 'key' }, single('u')).body)).toMatchObject({
    routing_key: 'key',
    event_action: 'trigger',
    dedup_key: 'a',
    payload: { summary: 'User u. u', source: 'spikewatch', severity: 'error' },
    links: [{ href: `${CONSOLE}/incidents/a` }],
  });
});

test('a secret without the whsec_ prefix signs as it is, and a digest is signed too', () => {
  const { body, headers = {} } = format({ WEBHOOK_URL: URL, WEBHOOK_SECRET: 'plain words' }, digest('u'));
  const verified = new Webhook(Buffer.from('plain words'), { format: 'raw' }).verify(body, headers);
  expect(verified).toMatchObject({ kind: 'digest', alert_id: 'digest-1-firing', incident_count: 1200 });
});

test.each(['/am', '/am/', '/am/api/v2/alerts'])('ALERTMANAGER_URL may end in %s', (path) => {
  expect(format({ ALERTMANAGER_URL: URL + path }, single('u')).url).toBe(`${URL}/am/api/v2/alerts`);
});

test('wrong settings are named, and their secrets are not', () => {
  const env = {
    SLACK_WEBHOOK_URL: 'hooks/hidden',
    WEBHOOK_URL: URL,
    WEBHOOK_SECRET: 'whsec_hidden!',
    PAGERDUTY_URL: URL,
  };
  expect(() => plan(env)).toThrow(
    /WEBHOOK_SECRET must be base64[^]*SLACK_WEBHOOK_URL must be an http[^]*ROUTING_KEY is not/,
  );
  expect(() => plan(env)).not.toThrow(/hidden/);
  expect(secretValues(deliverySettings, { ALERTMANAGER_URL: URL })).toEqual([URL]);
  expect(plan({}).receivers).toEqual([]);
});
