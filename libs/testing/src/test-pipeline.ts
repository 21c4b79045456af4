import { freePortRange } from '@spikewatch/embedded-postgres';
import type { Log } from '@spikewatch/log';
import { Installation, installationSettings, SERVICE_NAMES, type ServiceName } from '@spikewatch/service';
import { readSettings } from '@spikewatch/settings';
import { hashText } from '@spikewatch/windows';
import { Kafka, logLevel } from 'kafkajs';
import type { QueryResultRow } from 'pg';
import { type CliResult, runCli, type RunningCli, startCli } from './cli';
import { eventually } from './eventually';
import { createTestDatabase, type TestDatabase, testServers, uniqueName } from './servers';

type Settings = Record<string, string | undefined>;

export interface RunningService extends RunningCli {
  name: ServiceName | 'up';
  url: string;
}

export interface TestPipelineOptions {
  log?: 'kafka' | 'embedded';
  /** More settings for every service and command. */
  env?: Settings;
  /** By default the test servers. */
  databaseUrl?: string;
  kafkaBroker?: string;
}

const RECORDS_PER_APPEND = 2000;

/** One installation, in a fresh database and fresh topics, whose services run as separate processes. */
export class TestPipeline {
  /** For reading and writing behind the services' backs. */
  readonly installation: Installation;
  readonly running = new Set<RunningService>();
  readonly #urls: Partial<Record<ServiceName, string>> = {};

  private constructor(
    readonly env: Settings,
    private readonly database: TestDatabase,
  ) {
    const settings = readSettings(installationSettings, env);
    this.installation = new Installation(settings, settings.database.connection ?? {});
  }

  static async create({
    log = 'kafka',
    env,
    databaseUrl,
    kafkaBroker,
  }: TestPipelineOptions = {}): Promise<TestPipeline> {
    const database = await createTestDatabase(databaseUrl);
    const name = uniqueName('test');
    const settings = {
      DATABASE_URL: database.url,
      KAFKA_BROKER: log === 'kafka' ? (kafkaBroker ?? testServers().kafkaBroker) : undefined,
      KAFKA_TOPIC: `${name}_events`,
      KAFKA_DLQ_TOPIC: `${name}_dead`,
      KAFKA_ALERT_TOPIC: `${name}_alerts`,
      ES_INDEX_PREFIX: name,
      ...env,
    };
    return new TestPipeline(settings, database);
  }

  get log(): Log {
    return this.installation.log;
  }

  get topics(): Installation['topics'] {
    return this.installation.topics;
  }

  /** Makes the tables and topics, so that records can be written before any service runs. */
  async prepare(): Promise<void> {
    await this.installation.prepareTables();
    await this.installation.prepareTopics();
  }

  /** Starts one process, and does not wait for it. `up` is all services in one. */
  async spawn(name: ServiceName | 'up', env: Settings = {}): Promise<RunningService> {
    const port = await freePortRange(name === 'up' ? SERVICE_NAMES.length : 1);
    const process = startCli(name === 'up' ? ['up'] : ['serve', name], {
      env: { ...this.env, PORT: String(port), ...env },
    });
    const service = { ...process, name, url: `http://127.0.0.1:${port}` };
    (name === 'up' ? SERVICE_NAMES : [name]).forEach(
      (one, index) => (this.#urls[one] = `http://127.0.0.1:${port + index}`),
    );
    this.running.add(service);
    void service.exited.then(() => this.running.delete(service));
    return service;
  }

  /** Starts one process, and waits until it is ready. */
  async start(name: ServiceName | 'up', env?: Settings): Promise<RunningService> {
    const service = await this.spawn(name, env);
    const isReady = await eventually(async () => {
      if (!this.running.has(service)) return false;
      const answer = await fetch(`${service.url}/readyz`);
      if (!answer.ok) throw new Error(`${name} is not ready: ${await answer.text()}`);
      return true;
    });
    if (!isReady) throw new Error(`${name} stopped:\n${service.output()}`);
    return service;
  }

  /** The address of the newest copy of a service. */
  url(name: ServiceName): string {
    const url = this.#urls[name];
    if (!url) throw new Error(`${name} has not been started.`);
    return url;
  }

  /** Stops every process, as an operator would. */
  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<CliResult[]> {
    return Promise.all([...this.running].map((service) => (service.kill(signal), service.exited)));
  }

  cli(args: string[], env: Settings = {}): Promise<CliResult> {
    return runCli(args, { env: { ...this.env, ...env } });
  }

  query<Row extends QueryResultRow = QueryResultRow>(sql: string, values?: unknown[]): Promise<Row[]> {
    return this.installation.database.query<Row>(sql, values);
  }

  /** Through ingest. Throws unless it answers 202. */
  async post(events: object[]): Promise<void> {
    const body = events.map((event) => JSON.stringify(event)).join('\n');
    const answer = await fetch(`${this.url('ingest')}/v1/events`, { method: 'POST', body });
    const text = await answer.text();
    if (answer.status !== 202) throw new Error(`Ingest answered ${answer.status}: ${text}`);
  }

  /** Straight to the event topic. Unless told otherwise, a user's events share a partition, but not by our hash. */
  async produce<Event extends { user_id?: unknown }>(
    events: readonly (Event | Buffer)[],
    partitionOf?: (event: Event | Buffer, index: number) => number,
  ): Promise<void> {
    const { partitions } = await this.log.describe(this.topics.events);
    for (let first = 0; first < events.length; first += RECORDS_PER_APPEND) {
      const batches = Array.from({ length: partitions }, (_, partition) => ({
        partition,
        records: [] as { value: Buffer }[],
      }));
      events.slice(first, first + RECORDS_PER_APPEND).forEach((event, index) => {
        const isRaw = Buffer.isBuffer(event);
        const choice = partitionOf?.(event, first + index) ?? (isRaw ? 0 : hashText(String(event.user_id), 1));
        batches[choice % partitions].records.push({ value: isRaw ? event : Buffer.from(JSON.stringify(event)) });
      });
      await this.log.append(
        this.topics.events,
        batches.filter(({ records }) => records.length > 0),
      );
    }
  }

  /** All that a public topic holds now, partition by partition. */
  async readTopic<Value = Record<string, unknown>>(topic: string): Promise<Value[]> {
    const reader = this.log.reader(topic);
    const values: Value[] = [];
    try {
      for (const [partition, { start, end }] of (await this.log.bounds(topic)).entries()) {
        for (let offset = start; offset < end;) {
          for (const { records, nextOffset } of await reader.poll([{ partition, offset }], 200)) {
            for (const { value } of records) values.push(JSON.parse(String(value)));
            offset = nextOffset;
          }
        }
      }
    } finally {
      await reader.close();
    }
    return values;
  }

  /** How many summary rows differ from a plain count of the stored events, missing and surplus ones included. */
  async wrongSummaries(): Promise<number> {
    const [{ wrong }] = await this.query<{ wrong: number }>(
      `select count(*) as wrong
       from (select user_id, seconds as window_seconds, count(*) as plain,
                    date_bin(seconds * interval '1 s', event_timestamp, timestamptz 'epoch') as window_start
             from user_events, unnest($1::integer[]) as seconds group by 1, 2, 4) counted
       full join user_activity_summary using (user_id, window_seconds, window_start)
       where plain is distinct from event_count or window_end <> window_start + window_seconds * interval '1 s'`,
      [this.installation.pipeline.grid.windowsMs.map((ms) => ms / 1000)],
    );
    return wrong;
  }

  /** Waits until exactly this many events are stored, and every summary row agrees with them. */
  untilStored(events: number, timeoutMs?: number): Promise<void> {
    return eventually(
      async () => {
        const [{ count }] = await this.query<{ count: number }>('select count(*) from user_events');
        if (count !== events) throw new Error(`${count} events are stored, not ${events}.${this.#lastOutputs()}`);
        const wrong = await this.wrongSummaries();
        if (wrong > 0) throw new Error(`${wrong} summary rows are wrong.${this.#lastOutputs()}`);
      },
      { timeoutMs },
    );
  }

  async close(): Promise<void> {
    await this.stop('SIGKILL');
    await this.installation.close();
    await this.database.drop();
    // A cluster with credentials is the caller's own, and goes away whole.
    if (!this.env['KAFKA_BROKER'] || this.env['KAFKA_TLS']) return;
    const admin = new Kafka({ brokers: this.env['KAFKA_BROKER'].split(','), logLevel: logLevel.NOTHING }).admin();
    try {
      const existing = await admin.listTopics();
      await admin.deleteTopics({ topics: Object.values(this.topics).filter((topic) => existing.includes(topic)) });
    } finally {
      await admin.disconnect();
    }
  }

  #lastOutputs(): string {
    return [...this.running].map((service) => `\n--- ${service.name}\n${service.output().slice(-1000)}`).join('');
  }
}
