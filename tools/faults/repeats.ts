import type { AlertBody } from '@spikewatch/delivery';
import type { LogRecord } from '@spikewatch/log';
import type { StageName, Topics } from '@spikewatch/service';
import { decodeCounted, decodeFinding, decodeValid } from '@spikewatch/stream';
import type { TestPipeline } from '@spikewatch/testing';
import { recordsOf } from './topics';

/** Each stage's output, and what identifies the things in one of its records. */
export const OUTPUTS: Record<StageName, { topic: keyof Topics; idsOf(record: LogRecord): string[] }> = {
  validator: {
    topic: 'valid',
    idsOf(record) {
      const message = decodeValid(record);
      return message.type === 'events' ? Array.from(message.events.offsets, (at) => `${message.source}/${at}`) : [];
    },
  },
  aggregator: { topic: 'counted', idsOf: (record) => [decodeCounted(record).place.join()] },
  'anomaly-scorer': { topic: 'findings', idsOf: (record) => [decodeFinding(record).place.join()] },
  alert: { topic: 'alerts', idsOf: ({ value }) => [(JSON.parse(String(value)) as AlertBody).alert_id] },
};

/**
 * How many kills provably fell between sending and committing: the killed process had sent something that a later one
 * sent again. `kills` holds where the stage's output ended after each.
 */
export async function killsBeforeCommit(
  { log, topics }: TestPipeline,
  stage: StageName,
  kills: number[][],
): Promise<number> {
  const { topic, idsOf } = OUTPUTS[stage];
  const lastSentAt = new Map<string, number>();
  const proven = new Set<number[]>();
  for await (const record of recordsOf(log, topics[topic])) {
    const { partition, offset } = record;
    for (const id of idsOf(record)) {
      const before = lastSentAt.get(`${partition}/${id}`) ?? Infinity;
      const kill = kills.find((ends) => before < ends[partition] && ends[partition] <= offset);
      if (kill) proven.add(kill);
      lastSentAt.set(`${partition}/${id}`, offset);
    }
  }
  return proven.size;
}
