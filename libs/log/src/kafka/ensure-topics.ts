import { MissingTopicsError, type TopicSpec, UnknownTopicError } from '../log';
import type { Cluster } from './cluster';
import { createTopics } from './cluster-requests';
import { CODE, RefusalError } from './errors';

const TIMEOUT_MS = 20_000;
const BROKERS_DEFAULT = -1;
const FORBIDDEN: number[] = [CODE.topicAuthorizationFailed, CODE.clusterAuthorizationFailed, CODE.policyViolation];

export async function ensureTopics(cluster: Cluster, specs: TopicSpec[]): Promise<void> {
  const absent = new Set<string>();
  await cluster.patiently(async () => {
    const { topics, brokers, controller } = await cluster.metadata(specs.map(({ name }) => name));
    const missing = specs.filter((spec) => !topics.some(({ name, code }) => name === spec.name && code === 0));
    if (missing.length === 0) return;
    for (const { name } of missing) absent.add(name);
    const address = brokers.get(controller);
    if (!address) throw new RefusalError(CODE.leaderNotAvailable, 'make topics', 'it has no controller');
    const request = createTopics(missing, cluster.options.replicationFactor ?? BROKERS_DEFAULT, TIMEOUT_MS);
    const outcomes = await cluster.connection(address, 'admin').send(request, TIMEOUT_MS);
    const forbidden = outcomes.filter(({ code }) => FORBIDDEN.includes(code)).map(({ name }) => name);
    if (forbidden.length > 0) throw new MissingTopicsError(missing.filter(({ name }) => forbidden.includes(name)));
    const failed = outcomes.find(({ code }) => code !== 0 && code !== CODE.topicAlreadyExists);
    if (failed) throw new RefusalError(failed.code, `make the topic ${failed.name}`, failed.detail || null);
  });
  await Promise.all([...absent].map((name) => cluster.patiently(() => askLeaders(cluster, name), TIMEOUT_MS)));
}

/** A leader is named before it is ready, so only its answer counts. */
async function askLeaders(cluster: Cluster, topic: string): Promise<void> {
  try {
    await cluster.bounds(topic);
  } catch (error) {
    throw error instanceof UnknownTopicError ? new RefusalError(CODE.unknownTopic, `describe ${topic}`) : error;
  }
}
