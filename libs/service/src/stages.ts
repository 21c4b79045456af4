import type { TopicSpec } from '@spikewatch/log';
import type { Topics } from './pipeline-settings';

/** The stages in the order in which events pass them, each with the topic that it reads. */
export const STAGE_INPUTS = {
  validator: 'events',
  aggregator: 'valid',
  'anomaly-scorer': 'counted',
  alert: 'findings',
} as const satisfies Record<string, keyof Topics>;
export type StageName = keyof typeof STAGE_INPUTS;
export const STAGE_NAMES = Object.keys(STAGE_INPUTS) as StageName[];

export const groupName = (topics: Topics, stage: string): string => `${topics.events}-${stage}`;

export function topicSpecs(topics: Topics, partitions: number): TopicSpec[] {
  return [
    ...STAGE_NAMES.map((stage) => ({
      name: topics[STAGE_INPUTS[stage]],
      partitions,
      readBy: groupName(topics, stage),
    })),
    { name: topics.deadLetters, partitions: 1 },
    { name: topics.alerts, partitions: 1 },
  ];
}
