import { REJECTION_REASONS } from '@spikewatch/events';
import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import { REFUSAL_REASONS } from './refusal';

export function ingestMetrics(registry: Registry) {
  const about = (name: string, help: string) => ({ name: `spikewatch_ingest_${name}`, help, registers: [registry] });
  const counterBy = (label: string, values: readonly string[], name: string, help: string) => {
    const counter = new Counter({ ...about(name, help), labelNames: [label] });
    for (const value of values) counter.labels(value).inc(0);
    return counter;
  };

  return {
    requests: counterBy('outcome', ['accepted', ...REFUSAL_REASONS], 'requests_total', 'Posts of events.'),
    polls: counterBy('outcome', ['ok', 'failed'], 'polls_total', 'Polls of POLL_URL.'),
    pollFailing: new Gauge(about('poll_failing', '1 while the poller is held up, or its last poll failed.')),
    polled: counterBy('kind', ['new', 'repeated', 'oversized'], 'polled_events_total', 'Events in polled replies.'),
    connections: new Gauge(about('tcp_connections', 'Open connections to the TCP listener.')),
    closed: counterBy('outcome', ['ended', 'lost', ...REFUSAL_REASONS], 'tcp_closed_total', 'Closed connections.'),
    accepted: new Counter(about('accepted_events_total', 'Events written to the log and not rejected.')),
    rejected: counterBy('dq_reason', REJECTION_REASONS, 'rejected_events_total', 'Records bound for the dead letters.'),
    bytes: new Counter(about('bytes_total', 'Bytes of the records written to the log.')),
    bytesInFlight: new Gauge(about('bytes_in_flight', 'Bytes held for batches that have no answer yet.')),
    appendSeconds: new Histogram({
      ...about('append_seconds', 'How long the log took to acknowledge a batch.'),
      buckets: [0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 2.5, 10],
    }),
  };
}

export type IngestMetrics = ReturnType<typeof ingestMetrics>;
