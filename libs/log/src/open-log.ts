import type { Database } from '@spikewatch/store';
import { EmbeddedLog, type EmbeddedLogOptions } from './embedded/embedded-log';
import { KafkaLog } from './kafka/kafka-log';
import type { Log } from './log';
import type { KafkaOptions } from './settings';

/** Does no I/O until first use. Close the log before its database. */
export function openLog(kafka: KafkaOptions | undefined, database?: Database, options: EmbeddedLogOptions = {}): Log {
  if (kafka) return new KafkaLog(kafka, options.onWarning);
  if (!database) throw new Error('The embedded log needs a database.');
  return new EmbeddedLog(database, options);
}
