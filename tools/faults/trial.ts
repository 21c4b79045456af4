import { setTimeout as sleep } from 'node:timers/promises';
import { type ServiceName, STAGE_INPUTS, STAGE_NAMES, type StageName } from '@spikewatch/service';
import { describeError } from '@spikewatch/store';
import { eventually, type RunningService, type TestPipeline } from '@spikewatch/testing';
import { Checker, type Comparison } from './checker';
import type { Feed } from './feed';
import { referenceFor } from './reference';
import { endsOf } from './topics';

export const SERVICES: ServiceName[] = ['ingest', ...STAGE_NAMES];
const WARM_UP_MINUTES = 12;
/** Long enough for every incident to end by event time. */
const CALM_MINUTES = 15;
const PATIENCE_MS = 60_000;
/** After the last record, for idle markers, held counts and the index. */
const SETTLING_MS = 30_000;

type Settings = Record<string, string | undefined>;

/** One installation under fault, with its traffic and what has been seen of it. */
export class Trial {
  readonly problems: string[] = [];
  readonly notes: string[] = [];
  readonly recoveriesMs: number[] = [];
  /** Every process that was started, for its log. */
  readonly processes: RunningService[] = [];
  /** Set by a scenario with no crash in it. */
  isClean = false;
  kills = 0;
  readonly #ended = new Set<RunningService>();
  #probes = 0;

  constructor(
    readonly pipeline: TestPipeline,
    readonly feed: Feed,
  ) {}

  expect(holds: boolean, otherwise: string): void {
    if (!holds) this.problems.push(otherwise);
  }

  /** Waits for a condition, through any error, since a server may be away. */
  async until(what: string, holds: () => unknown, timeoutMs = PATIENCE_MS): Promise<void> {
    let why = '';
    for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(100)) {
      try {
        if (await holds()) return;
      } catch (error) {
        why = ` (${describeError(error)})`;
      }
    }
    throw new Error(`Waited in vain until ${what}${why}.`);
  }

  async start(name: ServiceName | 'up', env?: Settings): Promise<RunningService> {
    const service = await this.pipeline.start(name, env);
    this.processes.push(service);
    return service;
  }

  startAll(names = SERVICES): Promise<RunningService[]> {
    return Promise.all(names.map((name) => this.start(name)));
  }

  async kill(service: RunningService): Promise<void> {
    this.kills++;
    await this.#end(service, 'SIGKILL');
  }

  async drain(service: RunningService, signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    const { status } = await this.#end(service, signal);
    this.expect(status === 0, `${service.name} left with status ${status} on ${signal}.`);
  }

  /** Teaches the detector what is usual, and then lets bursts come at a steady pace. */
  async warmUp(): Promise<void> {
    await this.feed.skipAhead(WARM_UP_MINUTES);
    this.feed.traffic.isEventful = true;
    this.feed.start();
    await this.probe();
  }

  /** Plants a burst in the running feed, and returns how long it took until that was an incident. */
  async probe(slices = 1): Promise<{ user: string; ms: number }> {
    const [user, startedAt] = [`probe-${++this.#probes}`, Date.now()];
    this.feed.traffic.plant(user, slices);
    await this.until(`${user} has an incident`, () => this.count('incidents where user_id = $1', [user]));
    return { user, ms: Date.now() - startedAt };
  }

  /** Times the way from the end of a fault until all that was sent by then is stored, and a new burst is an incident. */
  async recover(since = Date.now()): Promise<void> {
    const sent = this.feed.events.length;
    await this.probe();
    await this.until('the backlog is stored', async () => (await this.count('user_events')) >= sent);
    this.recoveriesMs.push(Date.now() - since);
  }

  async count(from: string, values?: unknown[]): Promise<number> {
    return (await this.pipeline.query<{ count: number }>(`select count(*) from ${from}`, values))[0].count;
  }

  /** The process that holds each partition of a stage, by its id. */
  async owners(stage: StageName): Promise<number[]> {
    const rows = await this.pipeline.query<{ owner: string | null }>(
      'select owner from spikewatch_positions where stage = $1',
      [stage],
    );
    return rows.map(({ owner }) => Number(owner?.split('-').at(-2)));
  }

  /** Waits until just these processes share a stage's partitions. */
  untilSharedBy(stage: StageName, services: RunningService[]): Promise<void> {
    return this.until(`${services.length} share the ${stage}'s partitions`, async () => {
      const owners = new Set(await this.owners(stage));
      return owners.size === services.length && services.every(({ pid }) => owners.has(pid));
    });
  }

  /** Waits until all that has been sent is committed by each stage in turn. */
  async untilThrough(stages = STAGE_NAMES): Promise<void> {
    const { log, topics } = this.pipeline;
    for (const stage of stages) {
      const ends = await eventually(() => endsOf(log, topics[STAGE_INPUTS[stage]]));
      const done = 'spikewatch_positions where stage = $1 and next_offset >= ($2::bigint[])[partition + 1]';
      await this.until(
        `the ${stage} has caught up`,
        async () => (await this.count(done, [stage, ends])) === ends.length,
      );
    }
  }

  async finish(): Promise<Comparison & { incidents: number }> {
    const { pipeline, feed } = this;
    await feed.pause();
    feed.traffic.calmDown();
    await feed.skipAhead(CALM_MINUTES);
    const [reference] = await Promise.all([referenceFor(feed.events, pipeline.env), this.untilThrough()]);
    const checker = new Checker(pipeline, feed, reference, !this.isClean);
    let comparison = await checker.compare();
    // Waiting cannot mend a doubled event.
    const deadline = Date.now() + SETTLING_MS;
    while (comparison.problems.length > 0 && comparison.doubled === 0 && Date.now() < deadline) {
      await sleep(1000);
      comparison = await checker.compare();
    }
    for (const service of this.processes) {
      const isAccountedFor = pipeline.running.has(service) || this.#ended.has(service);
      this.expect(isAccountedFor, `${service.name} stopped by itself: ${service.output().slice(-500)}`);
    }
    return {
      ...comparison,
      problems: [...comparison.problems, ...this.problems],
      incidents: reference.incidents.length,
    };
  }

  #end(service: RunningService, signal: NodeJS.Signals) {
    if (this.pipeline.running.has(service)) this.#ended.add(service);
    service.kill(signal);
    return service.exited;
  }
}
