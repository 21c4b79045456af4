import type { Severity } from '@spikewatch/incidents';
import type { IncidentNotice } from '../notice';
import type { Receiver } from './receiver';

const PATH = '/api/v2/alerts';
/** Alertmanager ends an alert by itself after this many repeats are missed. */
const REPEATS_TO_MISS = 10;

export interface AlertmanagerOptions {
  url: string;
  minSeverity: Severity;
  repeatEveryMs: number;
}

/** The v2 API. It gets no digests, since it groups alerts by itself. */
export function alertmanagerReceiver({ url, minSeverity, repeatEveryMs }: AlertmanagerOptions): Receiver {
  const endpoint = new URL(url);
  const base = endpoint.pathname.replace(/\/+$/, '');
  endpoint.pathname = base.endsWith(PATH) ? base : base + PATH;
  return {
    name: 'alertmanager',
    minSeverity,
    isForPeople: true,
    takesDigests: false,
    repeatEveryMs,
    requestsAtOnce: 8,
    format(notice, now) {
      if (notice.type === 'digest') throw new Error('Alertmanager takes no digests.');
      const endsAt = notice.status === 'resolved' ? now : now + REPEATS_TO_MISS * repeatEveryMs;
      // Event time may run ahead of the clock, and an alert that ends before it starts is refused.
      const startsAt = Math.min(Date.parse(notice.alert.started_at), now - 1);
      const times = { startsAt: new Date(startsAt), endsAt: new Date(endsAt) };
      return { url: endpoint.href, body: JSON.stringify([{ ...alertOf(notice), ...times }]) };
    },
  };
}

function alertOf({ alert, firstSeverity, severity, title, reason, link }: IncidentNotice): object {
  return {
    // The labels are the alert's identity, so none may change while it fires.
    labels: {
      alertname: 'SpikewatchIncident',
      incident_id: alert.incident_id,
      kind: alert.kind,
      severity: firstSeverity,
      user_id: alert.user_id ?? undefined,
    },
    annotations: { summary: title, description: reason, peak_severity: severity, link },
    generatorURL: link,
  };
}
