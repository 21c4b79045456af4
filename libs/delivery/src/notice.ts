import type { IncidentKind, Severity } from '@spikewatch/incidents';
import type { AlertBody } from './alert-record';

export type MessageStatus = 'firing' | 'acknowledged' | 'resolved';
export type LinkedAlert = AlertBody & { link: string };

interface Common {
  /** The same on every attempt. */
  id: string;
  /** The incident's or the digest's id, which ties a `resolved` to its `firing`. */
  thread: string;
  status: MessageStatus;
  severity: Severity;
  title: string;
  reason: string;
  link: string;
}

export interface IncidentNotice extends Common {
  type: 'incident';
  alert: LinkedAlert;
  /** As first sent. The incident may have grown since. */
  firstSeverity: Severity;
}

export interface DigestNotice extends Common {
  type: 'digest';
  count: number;
  worst: LinkedAlert[];
}

/** One message, before it is put in a receiver's format. */
export type Notice = IncidentNotice | DigestNotice;

const TITLES: Record<Exclude<IncidentKind, 'user'>, string> = {
  surge: 'Traffic surge',
  drop: 'Traffic drop',
  feed_stopped: 'The feed stopped',
  dead_letters: 'Many invalid events',
};

export const titleOf = ({ kind, user_id }: AlertBody): string =>
  kind === 'user' ? `User ${user_id ?? '(forgotten)'}` : TITLES[kind];

const linked = (alert: AlertBody, consoleUrl: string): LinkedAlert => ({
  ...alert,
  link: `${consoleUrl}/incidents/${encodeURIComponent(alert.incident_id)}`,
});

export function incidentNotice(
  status: MessageStatus,
  { alert, firstSeverity }: { alert: AlertBody; firstSeverity: Severity },
  consoleUrl: string,
): IncidentNotice {
  const withLink = linked(alert, consoleUrl);
  const { alert_id: id, incident_id: thread, severity, reason, link } = withLink;
  const title = titleOf(alert) + (alert.late ? ' (from late events)' : '');
  return { type: 'incident', id, thread, status, severity, title, reason, link, alert: withLink, firstSeverity };
}

/** `worst` holds at least one alert, the most severe first. */
export function digestNotice(
  status: MessageStatus,
  { thread, count, worst }: { thread: string; count: number; worst: AlertBody[] },
  consoleUrl: string,
): DigestNotice {
  const [first] = worst;
  return {
    type: 'digest',
    id: `${thread}-${status}`,
    thread,
    status,
    severity: first.severity,
    title: `Storm of ${count.toLocaleString('en')} ${count === 1 ? 'incident' : 'incidents'}`,
    reason: `The worst: ${titleOf(first)}: ${first.reason}`,
    link: `${consoleUrl}/`,
    count,
    worst: worst.map((alert) => linked(alert, consoleUrl)),
  };
}

/** One line of at most `most` UTF-16 units, so that users' text cannot pose as a line of ours. */
export function oneLine(text: string, most: number): string {
  const line = text.replace(/[\p{Control}\p{Bidi_Control}\u2028\u2029]/gu, '\ufffd');
  return line.length <= most ? line : `${line.slice(0, most - 1).replace(/\p{Surrogate}$/u, '')}…`;
}
