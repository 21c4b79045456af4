export const SEVERITIES = ['low', 'medium', 'high', 'critical'] as const;
export type Severity = (typeof SEVERITIES)[number];

/** All but `user` concern the whole stream. The last two follow the wall clock. */
export type IncidentKind = 'user' | 'surge' | 'drop' | 'feed_stopped' | 'dead_letters';

/** One window that crossed its line. It may come again with a higher count; the last one stands. Times are epoch ms. */
export interface Hit {
  type: 'hit';
  incidentId: string;
  kind: IncidentKind;
  userId: string | null;
  /** The start of the tick at which the incident could first be known. The same on each of its hits. */
  startedAt: number;
  windowStart: number;
  windowMs: number;
  count: number;
  expected: number;
  /** The line that was crossed. */
  limit: number;
  zScore: number;
  severity: Severity;
  reason: string;
  detector: string;
  /** Judged behind the watermark, against the line of the moment. */
  late: boolean;
}

/** The incident is over, and no more hits will carry its id. */
export interface Calm {
  type: 'calm';
  incidentId: string;
}

export type Finding = Hit | Calm;

export interface Incident {
  id: string;
  kind: IncidentKind;
  userId: string | null;
  startedAt: number;
  /** The end of its last anomalous window; null while it is open. */
  endedAt: number | null;
  /** Its worst hit, which gives it its severity and reason. */
  peak: Hit;
  late: boolean;
}

/** What people are told: `firing` once when an incident opens, and `resolved` once when it is over. */
export interface Alert {
  alertId: string;
  status: 'firing' | 'resolved';
  incident: Incident;
}
