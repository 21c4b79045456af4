import type { Log } from '@spikewatch/log';
import { hashText } from '@spikewatch/windows';

/** Picks partitions of a public topic, whose size is the user's choice. The same key always gets the same one. */
export async function keyPartitioner(log: Log, topic: string): Promise<(key: string) => number> {
  const { partitions } = await log.describe(topic);
  return (key) => hashText(key) % partitions;
}
