import { createHmac } from 'node:crypto';
import type { Severity } from '@spikewatch/incidents';
import type { Notice } from '../notice';
import type { Receiver } from './receiver';

export interface WebhookOptions {
  url: string;
  signingKey?: Buffer;
  minSeverity: Severity;
  takesDigests: boolean;
}

/** Plain JSON, with the headers of the Standard Webhooks specification. */
export function webhookReceiver({ url, signingKey, ...options }: WebhookOptions): Receiver {
  return {
    ...options,
    name: 'webhook',
    isForPeople: false,
    requestsAtOnce: 8,
    format(notice, now) {
      const body = JSON.stringify(bodyOf(notice));
      const timestamp = String(Math.floor(now / 1000));
      const headers: Record<string, string> = { 'webhook-id': notice.id, 'webhook-timestamp': timestamp };
      if (signingKey) {
        const signature = createHmac('sha256', signingKey).update(`${notice.id}.${timestamp}.${body}`).digest('base64');
        headers['webhook-signature'] = `v1,${signature}`;
      }
      return { url, headers, body };
    },
  };
}

function bodyOf(notice: Notice): object {
  if (notice.type === 'incident') return notice.alert;
  const { id, thread, status, severity, reason, link, count, worst } = notice;
  return {
    version: 1,
    alert_id: id,
    digest_id: thread,
    kind: 'digest',
    status,
    severity,
    reason,
    link,
    incident_count: count,
    worst,
  };
}
