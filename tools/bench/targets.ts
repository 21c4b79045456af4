import type { Results } from './runs';

export interface Row {
  measure: string;
  figure: string;
  target: string;
  verdict: 'met' | 'MISSED';
}

const ratio = (ours: number, theirs: number) =>
  `${(ours / theirs).toFixed(2)}× (${ours.toLocaleString('en')} against ${theirs.toLocaleString('en')})`;

/** A row for each target whose measurements were all taken. */
export function judge(results: Results): Row[] {
  const { spark, streams, backlog, apart, avro, users, events, live, ingest, idle, detect } = results;
  const rows: Row[] = [];
  const add = (measure: string, figure: string, target: string, isMet: boolean) =>
    rows.push({ measure, figure, target, verdict: isMet ? 'met' : 'MISSED' });
  const atLeast = (measure: string, ours: number, theirs: number, least: number) =>
    add(measure, ratio(ours, theirs), `≥ ${least}×`, ours >= least * theirs);
  const atMost = (measure: string, ours: number, theirs: number, most: number) =>
    add(measure, ratio(ours, theirs), `≤ ${most}×`, ours <= most * theirs);
  const under = (measure: string, value: number, limit: number, unit: string) =>
    add(measure, `${Number(value.toFixed(1))} ${unit}`, `≤ ${limit} ${unit}`, value <= limit);

  if (spark && streams) {
    const fastest = Math.max(spark.eventsPerSecond, streams.eventsPerSecond);
    const leanest = Math.min(spark.peakMegabytes, streams.peakMegabytes);
    if (backlog) atLeast('Backlog, events/s, against the faster peer', backlog.eventsPerSecond, fastest, 2);
    if (backlog) atMost('Backlog, peak MB, against the leaner peer', backlog.peakMegabytes, leanest, 0.4);
    if (apart) atLeast('Backlog, five processes, against the faster peer', apart.eventsPerSecond, fastest, 1.5);
  }
  const streamsLive = results['streams-live'];
  if (live && streamsLive) {
    atMost('Burst to alert, p50 ms, against Kafka Streams', live.p50Ms, streamsLive.p50Ms, 1);
    atMost('Burst to alert, p99 ms, against Kafka Streams', live.p99Ms, streamsLive.p99Ms, 1.5);
  }
  if (live) under('Bursts missed, of 100', live.missed, 0, 'bursts');
  if (backlog) {
    if (avro) atLeast('Avro against JSON, events/s', avro.eventsPerSecond, backlog.eventsPerSecond, 0.9);
    if (users) atLeast('Ten times the users, events/s', users.eventsPerSecond, backlog.eventsPerSecond, 0.7);
    if (events) atLeast('Ten times the events, events/s', events.eventsPerSecond, backlog.eventsPerSecond, 0.8);
    if (events) atMost('Ten times the events, peak MB', events.peakMegabytes, backlog.peakMegabytes, 1.2);
  }
  if (users) {
    under(`Saved state a user, of ${users.users.toLocaleString('en')}`, users.bytesPerUser, 1000, 'bytes');
    under('Back at work after kill -9, with those users', users.recoverySeconds, 15, 's');
  }
  if (events) {
    under("One user's recent events or counts, at 30 million", events.lookUpMs, 100, 'ms');
    for (const { view, slowestMs: ms } of events.views) under(`Console at 30 million: ${view}`, ms, 200, 'ms');
  }
  if (ingest) atLeast('HTTP ingest against plain kafkajs, events/s', ingest.http, ingest.kafkajs, 0.5);
  if (idle !== undefined) under('Idle, one process', 100 * idle, 3, '% of a core');
  if (results['idle-apart'] !== undefined) under('Idle, six processes', 100 * results['idle-apart'], 3, '% of a core');
  for (const { events, users, isShuffled, eventsPerSecond, peakMegabytes } of detect ?? []) {
    const file = `${events.toLocaleString('en')} ${isShuffled ? 'shuffled ' : ''}lines, ${users.toLocaleString('en')} users`;
    const figure = `${Math.round(eventsPerSecond).toLocaleString('en')} lines/s in ${Math.round(peakMegabytes)} MB`;
    add(`detect: ${file}`, figure, '≥ 300,000 lines/s', eventsPerSecond >= 300_000);
  }
  return rows;
}
