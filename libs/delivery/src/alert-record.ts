import type { Alert } from '@spikewatch/incidents';

const iso = (time: number): string => new Date(time).toISOString();

/** An alert as users see it, on the topic and in webhooks. */
export function alertBody({ alertId, status, incident }: Alert, detectedAt: number) {
  const { peak } = incident;
  return {
    version: 1,
    alert_id: alertId,
    incident_id: incident.id,
    status,
    kind: incident.kind,
    user_id: incident.userId,
    started_at: iso(incident.startedAt),
    ended_at: incident.endedAt === null ? null : iso(incident.endedAt),
    window_seconds: peak.windowMs / 1000,
    window_start: iso(peak.windowStart),
    window_end: iso(peak.windowStart + peak.windowMs),
    event_count: peak.count,
    expected_count: peak.expected,
    z_score: peak.zScore,
    severity: peak.severity,
    reason: peak.reason,
    late: incident.late,
    detected_at: iso(detectedAt),
  };
}
export type AlertBody = ReturnType<typeof alertBody>;
