import { SEVERITIES } from '@spikewatch/incidents';
import {
  durationBetween,
  flag,
  group,
  httpUrl,
  integer,
  matching,
  oneOf,
  type Parser,
  secret,
  setting,
  type SettingsOf,
} from '@spikewatch/settings';
import { alertmanagerReceiver } from './receivers/alertmanager';
import { pagerDutyReceiver } from './receivers/pagerduty';
import type { Receiver } from './receivers/receiver';
import { slackReceiver } from './receivers/slack';
import { webhookReceiver } from './receivers/webhook';

const PAGERDUTY_URL = 'https://events.pagerduty.com/v2/enqueue';
const SECRET_PREFIX = 'whsec_';

const severity = oneOf(...SEVERITIES);

const baseUrl: Parser<string> = (text) => {
  const url = new URL(httpUrl(text));
  if (url.username || url.password || url.search || url.hash) throw new Error('must have no password, ? or #');
  return url.origin + url.pathname.replace(/\/+$/, '').replaceAll('|', '%7C');
};

/** Where people reach the console. It has no slash at its end. */
export const consoleUrlSettings = group(
  { url: setting('CONSOLE_URL', baseUrl, 'http://127.0.0.1:8081') },
  ({ url }) => url,
);

const receiverUrl: Parser<string> = (text) => {
  const { href, username, password } = new URL(httpUrl(text.trim()));
  if (/%(?![\da-f]{2})/i.test(username + password)) throw new Error('must have each % in its password written as %25');
  return href;
};

const signingSecret: Parser<string> = (text) => {
  if (text.startsWith(SECRET_PREFIX) && !/^[a-z\d+/]{2,}={0,2}$/i.test(text.slice(SECRET_PREFIX.length))) {
    throw new Error(`must be base64 after ${SECRET_PREFIX}`);
  }
  return text;
};

const signingKeyOf = (text: string): Buffer =>
  text.startsWith(SECRET_PREFIX) ? Buffer.from(text.slice(SECRET_PREFIX.length), 'base64') : Buffer.from(text);

const webhook = group(
  {
    url: secret('WEBHOOK_URL', receiverUrl),
    key: secret('WEBHOOK_SECRET', signingSecret),
    minSeverity: setting('WEBHOOK_MIN_SEVERITY', severity, 'low'),
    takesDigests: setting('WEBHOOK_DIGEST', flag, 'false'),
  },
  ({ url, key, ...options }, complain) => {
    if (key && !url) complain('WEBHOOK_SECRET is set, but WEBHOOK_URL is not.');
    return url ? webhookReceiver({ ...options, url, signingKey: key ? signingKeyOf(key) : undefined }) : undefined;
  },
);

const slack = group(
  { url: secret('SLACK_WEBHOOK_URL', receiverUrl), minSeverity: setting('SLACK_MIN_SEVERITY', severity, 'low') },
  ({ url, minSeverity }) => (url ? slackReceiver({ url, minSeverity }) : undefined),
);

const pagerDuty = group(
  {
    routingKey: secret('PAGERDUTY_ROUTING_KEY', matching(/^\S+$/, 'an integration key, with no spaces')),
    url: secret('PAGERDUTY_URL', receiverUrl),
    minSeverity: setting('PAGERDUTY_MIN_SEVERITY', severity, 'high'),
  },
  ({ routingKey, url, minSeverity }, complain) => {
    if (url && !routingKey) complain('PAGERDUTY_URL is set, but PAGERDUTY_ROUTING_KEY is not.');
    return routingKey ? pagerDutyReceiver({ routingKey, url: url ?? PAGERDUTY_URL, minSeverity }) : undefined;
  },
);

const alertmanager = group(
  {
    url: secret('ALERTMANAGER_URL', receiverUrl),
    minSeverity: setting('ALERTMANAGER_MIN_SEVERITY', severity, 'low'),
    repeatEveryMs: setting('ALERTMANAGER_RESEND_INTERVAL', durationBetween('1s', '1h'), '1m'),
  },
  ({ url, ...options }) => (url ? alertmanagerReceiver({ ...options, url }) : undefined),
);

const policy = group({
  maxAgeMs: setting('ALERT_MAX_AGE', durationBetween('1m', '10000w'), '1h'),
  digestAfter: setting('DIGEST_AFTER', integer(1, 1_000_000), '3'),
  digestIntervalMs: setting('DIGEST_INTERVAL', durationBetween('1s', '1h'), '1m'),
  timeoutMs: setting('DELIVERY_TIMEOUT', durationBetween('100ms', '1m'), '10s'),
  giveUpMs: setting('DELIVERY_GIVE_UP', durationBetween('1s', '4w'), '24h'),
});

export const deliverySettings = { webhook, slack, pagerDuty, alertmanager, policy, consoleUrl: consoleUrlSettings };

type Values = SettingsOf<typeof deliverySettings>;
export type DeliveryPlan = Values['policy'] & { receivers: Receiver[]; consoleUrl: string };

export function planDelivery({ webhook, slack, pagerDuty, alertmanager, policy, consoleUrl }: Values): DeliveryPlan {
  const receivers = [webhook, slack, pagerDuty, alertmanager].filter((receiver) => receiver !== undefined);
  return { ...policy, consoleUrl, receivers };
}
