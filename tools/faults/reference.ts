// What a run must come to, worked out with no server.
import { StreamDetector } from '@spikewatch/detection';
import type { Hit } from '@spikewatch/incidents';
import { detectionSettings, eventTimeSettings } from '@spikewatch/service';
import { readSettings } from '@spikewatch/settings';
import { runCli } from '@spikewatch/testing';
import type { FaultEvent } from './traffic';

/** One row, as text that can be compared. */
export const line = (...values: unknown[]): string => values.map((value) => value ?? '-').join(' | ');

export interface DetectedIncident {
  id: string;
  user_id: string | null;
  kind: string;
  started_at: string;
  ended_at: string;
  severity: string;
  reason: string;
  event_count: number;
}

export interface Reference {
  events: string[];
  summaries: string[];
  anomalies: Hit[];
  incidents: DetectedIncident[];
}

type Settings = Record<string, string | undefined>;

export async function referenceFor(sent: FaultEvent[], env: Settings): Promise<Reference> {
  const events = sent.toSorted((a, b) => a.timestamp - b.timestamp);
  const { eventTime, detection } = readSettings({ eventTime: eventTimeSettings, detection: detectionSettings }, env);
  return {
    events: events.map((one) => line(one.item_id, one.user_id, one.event_type, one.event_id, one.timestamp)),
    summaries: eventTime.grid.windowsMs.flatMap((widthMs) => plainCount(events, widthMs)),
    anomalies: anomalousWindows(events, new StreamDetector({ ...detection, grid: eventTime.grid, keepHits: true })),
    incidents: await detect(events, env),
  };
}

/** Shares no code with the aggregator. */
function plainCount(events: FaultEvent[], widthMs: number): string[] {
  const counts = new Map<string, number>();
  for (const { user_id, timestamp } of events) {
    const start = timestamp - (timestamp % widthMs);
    const key = line(user_id, widthMs / 1000, start, start + widthMs);
    counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  return [...counts].map(([key, count]) => line(key, count));
}

/** `detect` prints only incidents, so their windows are taken from the detector that it runs. */
function anomalousWindows(events: FaultEvent[], detector: StreamDetector): Hit[] {
  for (const { user_id, timestamp, event_type } of events) detector.push(user_id, timestamp, event_type, 1);
  detector.finish();
  const newest = new Map<string, Hit>();
  for (const hit of detector.takeHits()) newest.set(line(hit.kind, hit.userId, hit.windowMs, hit.windowStart), hit);
  return [...newest.values()];
}

async function detect(events: FaultEvent[], env: Settings): Promise<DetectedIncident[]> {
  const input = events.map((event) => JSON.stringify(event)).join('\n');
  // Not the run's own copy of the bundle, which may be broken on purpose.
  const options = { input, env: { ...env, NODE_OPTIONS: undefined } };
  const { status, stdout, stderr } = await runCli(['detect', '-', '--json'], options);
  if (status !== 0) throw new Error(`detect failed: ${stderr}`);
  return stdout.split('\n').flatMap((text) => (text ? [JSON.parse(text) as DetectedIncident] : []));
}
