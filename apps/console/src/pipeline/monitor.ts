import { type ServiceContext, STAGE_INPUTS, STAGE_NAMES, type StageName } from '@spikewatch/service';
import { describeError, listWorkers, pause, type Worker } from '@spikewatch/store';
import type { Partition, Pipeline, Stage } from '../schemas/pipeline';
import { LogEnds } from './log-ends';
import { judge } from './verdict';
import { FLOW, type PartitionWork, perMs, readWork } from './work';

const SAMPLE_EVERY_MS = 2000;
/** A sample is a dozen requests, which was most of what an idle console did. */
const UNWATCHED_EVERY_MS = 10_000;
const HISTORY_MS = 15 * 60_000;
/** An offset is committed once a trigger, so a healthy stage is always about that far behind. */
const GRACE_MS = 5000;

const BACKLOG_UNITS = {
  validator: 'events',
  aggregator: 'batches',
  'anomaly-scorer': 'batches',
  alert: 'findings',
} as const;

const sum = <T>(all: T[], amount: (one: T) => number) => all.reduce((total, one) => total + amount(one), 0);

/** Watches the ends of the topics in the background, so that no request waits for a log that may be down. */
export class PipelineMonitor {
  readonly #ends = STAGE_NAMES.map(() => new LogEnds());
  #history: Pipeline['history'] = [];
  #logError: string | null = null;
  #watchedUntil = 0;

  constructor(
    private readonly context: Pick<ServiceContext, 'database' | 'log' | 'topics' | 'pipeline'>,
    private readonly isOnKafka: boolean,
  ) {}

  async run(stop: AbortSignal): Promise<void> {
    const stopped = new Promise((resolve) => stop.addEventListener('abort', resolve, { once: true }));
    const sampling = async () => {
      for (let dueAt = 0; !stop.aborted; await pause(SAMPLE_EVERY_MS, stop)) {
        if (Date.now() < dueAt && Date.now() > this.#watchedUntil) continue;
        dueAt = Date.now() + UNWATCHED_EVERY_MS;
        await this.#sample();
      }
    };
    // A call to a log that is down must not hold up the shutdown.
    await Promise.race([sampling(), stopped]);
  }

  async describe(): Promise<Pipeline> {
    const { database, pipeline } = this.context;
    this.#watchedUntil = Date.now() + HISTORY_MS;
    const [work, workers] = await Promise.all([readWork(database), listWorkers(database)]);
    const living = workers.filter(({ alive }) => alive);
    const stages = STAGE_NAMES.map((name) => this.#describeStage(name, work, living));
    const behindSeconds = (GRACE_MS + 2 * pipeline.triggerMs) / 1000;
    return {
      verdict: judge(stages, { behindSeconds, isOnKafka: this.isOnKafka, logError: this.#logError }),
      log_error: this.#logError,
      ingest_replicas: replicasOf('ingest', living),
      stages,
      history: this.#history,
    };
  }

  async #sample(): Promise<void> {
    const { log, topics, database } = this.context;
    try {
      for (const [index, name] of STAGE_NAMES.entries()) {
        const ends = (await log.bounds(topics[STAGE_INPUTS[name]])).map(({ end }) => end);
        this.#ends[index].add(Date.now(), ends);
      }
      this.#logError = null;
    } catch (error) {
      this.#logError = describeError(error);
    }
    // The heartbeat reports an outage of Postgres; here it only leaves a gap.
    const work = await readWork(database).catch(() => undefined);
    if (!work) return;
    const behind_seconds = STAGE_NAMES.map((name) => this.#describeStage(name, work, []).behind_seconds);
    const recent = this.#history.filter(({ at }) => at.getTime() > Date.now() - HISTORY_MS);
    this.#history = [...recent, { at: new Date(), behind_seconds }];
  }

  #describeStage(name: StageName, work: PartitionWork[], living: Worker[]): Stage {
    const index = STAGE_NAMES.indexOf(name);
    const workOf = (stage: StageName) => work.filter((one) => one.stage === stage);
    const partitions = workOf(name).map((one) => describePartition(one, this.#ends[index], living));
    const replicas = replicasOf(name, living);
    const before: StageName | undefined = STAGE_NAMES[index - 1];
    const mean = (share: 'waiting' | 'committing') => sum(partitions, (one) => one[share]) / (partitions.length || 1);
    return {
      name,
      topic: this.context.topics[STAGE_INPUTS[name]],
      backlog_unit: BACKLOG_UNITS[name],
      arriving_per_second: before
        ? 1000 * sum(workOf(before), (one) => perMs(one, FLOW[before].given))
        : this.#ends[index].recordsPerSecond(Date.now()),
      per_second: sum(partitions, (one) => one.per_second),
      // A replica's partitions take turns on one thread, but wait and commit side by side.
      processing: Math.min(1, sum(partitions, (one) => one.processing) / (replicas.length || 1)),
      waiting: mean('waiting'),
      committing: mean('committing'),
      backlog: sum(partitions, (one) => one.backlog),
      behind_seconds: Math.max(0, ...partitions.map((one) => one.behind_seconds)),
      replicas,
      partitions,
    };
  }
}

function describePartition(work: PartitionWork, ends: LogEnds, living: Worker[]): Partition {
  const { stage, partition, owner, halted, next_offset, end_offset } = work;
  const share = (spent: 'processing_ms' | 'waiting_ms' | 'commit_ms') =>
    Math.min(
      1,
      perMs(work, (batch) => batch[spent]),
    );
  return {
    partition,
    owner: living.some(({ id }) => id === owner) ? owner : null,
    halted,
    per_second: 1000 * perMs(work, FLOW[stage].taken),
    processing: share('processing_ms'),
    waiting: share('waiting_ms'),
    committing: share('commit_ms'),
    backlog: Math.max(0, Math.max(ends.endOf(partition), end_offset) - next_offset),
    behind_seconds: ends.waitedMs(partition, next_offset, Date.now()) / 1000,
  };
}

const replicasOf = (service: string, living: Worker[]): Stage['replicas'] =>
  living
    .filter(({ services }) => services.includes(service))
    .map(({ id, hostname, waiting }) => ({ id, hostname, waiting_for: waiting[service] ?? null }));
