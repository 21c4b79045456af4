import type { Severity } from '@spikewatch/incidents';
import { type Notice, oneLine } from '../notice';
import type { Receiver } from './receiver';

const MOST_IN_SUMMARY = 1024;
const ACTIONS = { firing: 'trigger', acknowledged: 'acknowledge', resolved: 'resolve' };
const LEVELS: Record<Severity, string> = { low: 'info', medium: 'warning', high: 'error', critical: 'critical' };

export interface PagerDutyOptions {
  url: string;
  routingKey: string;
  minSeverity: Severity;
}

/** The Events API v2. */
export function pagerDutyReceiver({ url, routingKey, minSeverity }: PagerDutyOptions): Receiver {
  return {
    name: 'pagerduty',
    minSeverity,
    isForPeople: true,
    takesDigests: true,
    takesAcknowledgements: true,
    requestsAtOnce: 1,
    format(notice) {
      const event = { routing_key: routingKey, event_action: ACTIONS[notice.status], dedup_key: notice.thread };
      return { url, body: JSON.stringify({ ...event, ...detailsOf(notice) }) };
    },
  };
}

function detailsOf(notice: Notice): object {
  const { title, reason, severity, link } = notice;
  const particulars =
    notice.type === 'incident'
      ? { class: notice.alert.kind, timestamp: notice.alert.detected_at, custom_details: notice.alert }
      : { class: 'digest', custom_details: { incident_count: notice.count, worst: notice.worst } };
  const summary = oneLine(`${title}. ${reason}`, MOST_IN_SUMMARY);
  return {
    payload: { summary, source: 'spikewatch', severity: LEVELS[severity], ...particulars },
    links: [{ href: link, text: 'Open in Spikewatch' }],
    client: 'Spikewatch',
    client_url: link,
  };
}
