import { SEVERITIES, type Severity } from '@spikewatch/incidents';
import { createHash } from 'node:crypto';
import type { DocumentKind } from './indices';

export interface SearchDocument {
  kind: DocumentKind;
  id: string;
  /** Picks the dated index, so it is the same in every revision. */
  time: number;
  /** A lower revision never overwrites a higher one. */
  revision: number;
  body: Record<string, unknown>;
}

/** Here and below, times are epoch ms. */
interface FindingInput {
  userId: string | null;
  count: number;
  expected: number;
  zScore: number;
  severity: Severity;
  reason: string;
  detectedAt: number;
  late: boolean;
  revision: number;
}

export interface AnomalyInput extends FindingInput {
  windowSeconds: number;
  windowStart: number;
  windowEnd: number;
  limit: number;
  detector: string;
  incidentId: string;
}

export interface IncidentInput extends FindingInput {
  id: string;
  kind: string;
  startedAt: number;
  endedAt: number | null;
}

export interface BatchInput {
  id: string | number;
  stage: string;
  partition: number;
  worker: string;
  committedAt: number;
  records: number;
  processingMs: number;
  waitingMs: number;
  lag: number;
}

const iso = (time: number) => new Date(time).toISOString();

/** Hashed, because one id over 512 bytes fails a whole bulk request. */
const idOf = (...key: unknown[]) => createHash('sha256').update(JSON.stringify(key)).digest('base64url').slice(0, 27);

export function anomalyDocument(anomaly: AnomalyInput): SearchDocument {
  const { userId, windowSeconds, windowStart, windowEnd, incidentId } = anomaly;
  return {
    kind: 'anomalies',
    // Incidents of different kinds about the whole stream can share a window.
    id: idOf(userId, windowSeconds, windowStart, userId === null ? incidentId : null),
    time: windowStart,
    revision: anomaly.revision,
    body: {
      ...findingFields(anomaly, 'spikewatch.anomalies', windowStart, windowEnd),
      incident_id: incidentId,
      window_seconds: windowSeconds,
      window_start: iso(windowStart),
      window_end: iso(windowEnd),
      limit: anomaly.limit,
      detector: anomaly.detector,
    },
  };
}

export function incidentDocument(incident: IncidentInput): SearchDocument {
  const { id, startedAt, endedAt } = incident;
  return {
    kind: 'incidents',
    id,
    time: startedAt,
    revision: incident.revision,
    body: {
      ...findingFields(incident, 'spikewatch.incidents', startedAt, endedAt),
      id,
      incident_id: id,
      kind: incident.kind,
      status: endedAt === null ? 'firing' : 'resolved',
      started_at: iso(startedAt),
      ended_at: endedAt === null ? null : iso(endedAt),
    },
  };
}

export function batchDocument(batch: BatchInput): SearchDocument {
  const { stage, partition, worker, committedAt, records, processingMs } = batch;
  return {
    kind: 'batches',
    id: idOf(String(batch.id), stage, partition, committedAt),
    time: committedAt,
    revision: 0,
    body: {
      '@timestamp': iso(committedAt),
      message: `${stage} committed ${records} records of partition ${partition}`,
      event: { kind: 'metric', dataset: 'spikewatch.batches', duration: Math.round(processingMs * 1e6) },
      service: { name: stage, node: { name: worker } },
      stage,
      partition,
      worker,
      records,
      processing_ms: processingMs,
      waiting_ms: batch.waitingMs,
      lag: batch.lag,
    },
  };
}

function findingFields(finding: FindingInput, dataset: string, start: number, end: number | null) {
  const { userId, severity, reason, detectedAt } = finding;
  return {
    '@timestamp': iso(start),
    message: reason,
    event: {
      kind: 'alert',
      dataset,
      start: iso(start),
      end: end === null ? undefined : iso(end),
      created: iso(detectedAt),
      severity: SEVERITIES.indexOf(severity) + 1,
      reason,
    },
    user: userId === null ? undefined : { id: userId },
    user_id: userId,
    event_count: finding.count,
    expected_count: finding.expected,
    z_score: finding.zScore,
    severity,
    reason,
    late: finding.late,
    detected_at: iso(detectedAt),
  };
}
