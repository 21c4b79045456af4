import type { Results } from './runs';

export interface Row {
  measure: string;
  figure: string;
  target: string;
  verdict: 'met' | 'MISSED' | '';
}

const ratio = (ours: number, theirs: number) =>
  `${(ours / theirs).toFixed(2)}× (${ours.toLocaleString('en')} against ${theirs.toLocaleString('en')})`;

/** A row for each measure that was taken. Those with no target only inform. */
export function judge(results: Results): Row[] {
  const { spark, streams, backlog, lake, apart, variants, events, live, ingest, detect } = results;
  const rows: Row[] = [];
  const add = (measure: string, figure: string, target: string, isMet: boolean) =>
    rows.push({ measure, figure, target, verdict: isMet ? 'met' : 'MISSED' });
  const note = (measure: string, figure: string) => rows.push({ measure, figure, target: '', verdict: '' });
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
    if (lake) note('Backlog with the lake on, against the faster peer', ratio(lake.eventsPerSecond, fastest));
    if (apart) atLeast('Backlog, five processes, against the faster peer', apart.eventsPerSecond, fastest, 1.5);
  }
  const { 'streams-live': streamsLive, 'lake-live': lakeLive, 'look-up': lookUpMs } = results;
  if (live && streamsLive) {
    atMost('Burst to alert, p50 ms, against Kafka Streams', live.p50Ms, streamsLive.p50Ms, 1);
    atMost('Burst to alert, p99 ms, against Kafka Streams', live.p99Ms, streamsLive.p99Ms, 1.5);
  }
  if (lakeLive && streamsLive) {
    atMost('The same with the lake on, p50 ms', lakeLive.p50Ms, streamsLive.p50Ms, 1);
    atMost('The same with the lake on, p99 ms', lakeLive.p99Ms, streamsLive.p99Ms, 1.5);
  }
  if (lakeLive) under('Bursts missed with the lake on, of 100', lakeLive.missed, 0, 'bursts');
  if (live) under('Bursts missed, of 100', live.missed, 0, 'bursts');
  if (variants) {
    const medianAtLeast = (measure: string, name: 'avro' | 'users', least: number) => {
      const ratios = variants.map((round) => round[name].eventsPerSecond / round.plain.eventsPerSecond);
      const median = ratios.toSorted((a, b) => a - b)[ratios.length >> 1];
      const figure = `${median.toFixed(2)}× (the median of ${ratios.map((one) => one.toFixed(2)).join(', ')})`;
      add(measure, figure, `≥ ${least}×`, median >= least);
    };
    const worst = (name: 'bytesPerUser' | 'recoverySeconds') => Math.max(...variants.map(({ users }) => users[name]));
    medianAtLeast('Avro against JSON, events/s', 'avro', 0.9);
    medianAtLeast('Ten times the users, events/s', 'users', 0.7);
    under(
      `Saved state a user, of ${variants[0].users.users.toLocaleString('en')}`,
      worst('bytesPerUser'),
      1000,
      'bytes',
    );
    under('Back at work after kill -9, with those users', worst('recoverySeconds'), 15, 's');
  }
  if (backlog && events) {
    atLeast('Ten times the events, events/s', events.eventsPerSecond, backlog.eventsPerSecond, 0.8);
    atMost('Ten times the events, peak MB', events.peakMegabytes, backlog.peakMegabytes, 1.2);
  }
  if (lookUpMs !== undefined) under("One user's recent events or counts, at 10 million", lookUpMs, 100, 'ms');
  if (events) {
    note('The same at 30 million', `${events.lookUpMs} ms`);
    note('The leaderboard has counted those 30 million after', `${events.leaderboardSeconds} s more`);
    for (const { view, slowestMs: ms } of events.views) under(`Console at 30 million: ${view}`, ms, 200, 'ms');
  }
  if (ingest) atLeast('HTTP ingest against plain kafkajs, events/s', ingest.http, ingest.kafkajs, 0.5);
  for (const [measure, idle] of Object.entries({
    'Idle, one process': results.idle,
    'Idle, six processes': results['idle-apart'],
  })) {
    if (!idle) continue;
    under(measure, 100 * idle.whole, 3, '% of a core');
    note('  in the first 30 s of those 90', `${(100 * idle.first).toFixed(1)} % of a core`);
  }
  for (const { events, users, isShuffled, eventsPerSecond, peakMegabytes } of detect ?? []) {
    const file = `${events.toLocaleString('en')} ${isShuffled ? 'shuffled ' : ''}lines, ${users.toLocaleString('en')} users`;
    const figure = `${Math.round(eventsPerSecond).toLocaleString('en')} lines/s in ${Math.round(peakMegabytes)} MB`;
    if (isShuffled) note(`detect: ${file}`, figure);
    else add(`detect: ${file}`, figure, '≥ 300,000 lines/s', eventsPerSecond >= 300_000);
  }
  return rows;
}
