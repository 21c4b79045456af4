import type { Stage, Verdict } from '../schemas/pipeline';

/** From this share of its time on, a stage is held up by what it waits for, not by its own work. */
const MOSTLY = 0.5;
/** From this share of the backlog on, one partition is the trouble. */
const SKEWED = 0.8;

export interface Circumstances {
  /** A stage that is further behind than this is not keeping up. */
  behindSeconds: number;
  isOnKafka: boolean;
  logError: string | null;
}

/** In words, what holds the pipeline up, and what to do about it. The gravest cause comes first. */
export function judge(stages: Stage[], circumstances: Circumstances): Verdict {
  for (const { name, partitions } of stages) {
    const halted = partitions.find((partition) => partition.halted)?.halted;
    if (halted) return { state: 'halted', stage: name, summary: `The ${name} stage has halted.`, advice: halted };
  }
  if (circumstances.logError) {
    return { state: 'waiting', stage: null, summary: 'The log cannot be reached.', advice: circumstances.logError };
  }
  for (const { name, replicas } of stages) {
    if (replicas.length === 0) {
      const advice = `Start one with \`spikewatch serve ${name}\`. Its input waits in the log.`;
      return { state: 'stopped', stage: name, summary: `No ${name} replica is running.`, advice };
    }
    const waitingFor = replicas.find((replica) => replica.waiting_for)?.waiting_for;
    if (waitingFor) {
      const advice = `It goes on by itself, and is waiting for ${waitingFor}`;
      return { state: 'waiting', stage: name, summary: `The ${name} stage is held up.`, advice };
    }
  }
  const slowest = stages.reduce((worst, stage) => (stage.behind_seconds > worst.behind_seconds ? stage : worst));
  if (slowest.behind_seconds <= circumstances.behindSeconds) {
    return { state: 'ok', stage: null, summary: 'Every stage is keeping up.', advice: null };
  }
  const { name, behind_seconds: seconds } = slowest;
  const behind = seconds < 120 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`;
  const summary = `The ${name} stage is the bottleneck: it is ${behind} behind.`;
  return { state: 'behind', stage: name, summary, advice: adviseOn(slowest, circumstances) };
}

function adviseOn(stage: Stage, { isOnKafka }: Circumstances): string {
  const { name, topic, replicas, partitions, backlog } = stage;
  if (stage.waiting >= MOSTLY && stage.committing >= MOSTLY) {
    return 'It mostly waits for Postgres to commit, so more replicas will not help. Give Postgres more CPU or faster disks.';
  }
  if (!isOnKafka) {
    return 'After a backfill or a burst it catches up by itself. If it keeps falling behind, set `KAFKA_BROKER` and run each stage as its own processes.';
  }
  const hot = partitions.find((one) => one.backlog >= SKEWED * backlog && one.per_second >= SKEWED * stage.per_second);
  if (hot && hot.per_second > 0 && partitions.length > 1) {
    const cure =
      name === 'validator'
        ? `Have the producers spread their records over the partitions of ${topic}.`
        : 'Look for one very busy user, and give that replica a faster core.';
    return `Partition ${hot.partition} has nearly all of the load, and only one replica can read it. ${cure}`;
  }
  if (replicas.length >= partitions.length) {
    const cure = name === 'validator' ? `add partitions to ${topic}` : 'start a new installation with more `SHARDS`';
    return `Each partition already has a replica of its own. Give them more CPU, or ${cure} and then add replicas.`;
  }
  const has = `It has ${replicas.length} for ${partitions.length} partitions.`;
  return `Add a replica with \`spikewatch serve ${name}\`. ${has}`;
}
