import type { Log } from '@spikewatch/log';
import type { Topics } from '@spikewatch/service';
import { shardOf } from '@spikewatch/windows';
import { type Command, encodeValid } from './messages';

/** Puts a command in line with its user's events. The whole stream is shard 0's concern. */
export function sendCommand(log: Log, topics: Topics, shards: number, command: Command): Promise<void> {
  const partition = command.userId === null ? 0 : shardOf(command.userId, shards);
  return log.append(topics.valid, [{ partition, records: [encodeValid(command)] }]);
}
