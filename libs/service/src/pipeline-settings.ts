import {
  duration,
  durationBetween,
  group,
  integer,
  listOf,
  matching,
  oneOf,
  setting,
  type ValueOf,
} from '@spikewatch/settings';
import { timeGrid } from '@spikewatch/windows';

// Short enough to leave room for the private topics' suffixes within Kafka's 249 characters.
const topicName = matching(/^[\w.-]{1,200}$/, 'a topic name: letters, digits, dots, dashes and underscores');

export const topicSettings = group(
  {
    events: setting('KAFKA_TOPIC', topicName, 'user_events'),
    deadLetters: setting('KAFKA_DLQ_TOPIC', topicName, 'dead_letter_topic'),
    alerts: setting('KAFKA_ALERT_TOPIC', topicName, 'anomaly_alerts'),
  },
  (names, complain) => {
    if (new Set(Object.values(names)).size < 3) {
      complain('KAFKA_TOPIC, KAFKA_DLQ_TOPIC and KAFKA_ALERT_TOPIC must be three different topics.');
    }
    const { events } = names;
    return { ...names, valid: `${events}-valid`, counted: `${events}-counted`, findings: `${events}-findings` };
  },
);
export type Topics = ValueOf<typeof topicSettings>;

export const windowsSetting = setting('WINDOWS', (text) => timeGrid(listOf(duration)(text), 0).windowsMs, '5s,1m');

/** What `detect` shares with the services. */
export const eventTimeSettings = group(
  {
    windowsMs: windowsSetting,
    latenessMs: setting('ALLOWED_LATENESS', durationBetween('0s', '1h'), '30s'),
    duplicateHorizonMs: setting('DUPLICATE_HORIZON', durationBetween('1m', '7d'), '1h'),
  },
  ({ windowsMs, latenessMs, duplicateHorizonMs }) => ({ grid: timeGrid(windowsMs, latenessMs), duplicateHorizonMs }),
);

export const flowSettings = group({
  shards: setting('SHARDS', integer(1, 256), '4'),
  startFrom: setting('START_FROM', oneOf('earliest', 'latest'), 'earliest'),
  triggerMs: setting('PROCESSING_TRIGGER', durationBetween('10ms', '1m'), '1s'),
  sessionMs: setting('SESSION_TIMEOUT', durationBetween('2s', '5m'), '10s'),
});

export type PipelineSettings = ValueOf<typeof eventTimeSettings> & ValueOf<typeof flowSettings>;
