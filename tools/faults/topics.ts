import type { Log, LogRecord } from '@spikewatch/log';
import { Kafka, logLevel } from 'kafkajs';

export const endsOf = async (log: Log, topic: string): Promise<number[]> =>
  (await log.bounds(topic)).map(({ end }) => end);

/** All that a topic holds now, partition by partition. */
export async function* recordsOf(log: Log, topic: string): AsyncGenerator<LogRecord & { partition: number }> {
  const reader = log.reader(topic);
  try {
    for (const [partition, { start, end }] of (await log.bounds(topic)).entries()) {
      for (let offset = start; offset < end;) {
        for (const { records, nextOffset } of await reader.poll([{ partition, offset }], 200)) {
          for (const record of records) yield { ...record, partition };
          offset = nextOffset;
        }
      }
    }
  } finally {
    await reader.close();
  }
}

/** A client that is not ours, for what others do to a cluster. */
export const outsideClient = (brokers = ''): Kafka =>
  new Kafka({ brokers: brokers.split(','), logLevel: logLevel.NOTHING, retry: { retries: 15, initialRetryTime: 50 } });
