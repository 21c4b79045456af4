import { afterOwnExit } from '@spikewatch/embedded-postgres';
import { logSettings, openLog, type PartitionRecords } from '@spikewatch/log';
import { readSettings } from '@spikewatch/settings';
import { hashText } from '@spikewatch/windows';
import { createTestDatabase, freePortRange, type TestDatabase, testServers, uniqueName } from '@spikewatch/testing';
import { type Admin, type Consumer, Kafka, logLevel, type Message, Partitioners, type Producer } from 'kafkajs';
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, openSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client, type DatabaseError, type QueryResultRow } from 'pg';
import { cpuSeconds, groupMegabytes } from './processes';
import type { RaceEvent } from './traffic';

const PARTITIONS = 4;
const SEND_SIZE = 1000;
const PATIENCE_MS = 900_000;
const UNDEFINED_TABLE = '42P01';

/** The commands of a contestant's processes, by name. */
export type Contestant = Record<string, string[]>;
export type Encoder = (event: RaceEvent) => Buffer;

/** One contestant in a fresh database and fresh topics, seen only from outside. */
export class Arena {
  readonly name = uniqueName('race');
  readonly topic = `${this.name}_events`;
  readonly folder = mkdtempSync(join(tmpdir(), 'race-'));
  readonly producer: Producer;
  peakMegabytes = 0;
  /** Of the first process; each has six ports to itself. */
  port = 0;
  readonly #kafka = new Kafka({ brokers: testServers().kafkaBroker.split(','), logLevel: logLevel.NOTHING });
  readonly #admin: Admin = this.#kafka.admin();
  readonly #client: Client;
  readonly #consumers: Consumer[] = [];
  readonly #children = new Map<string, ChildProcess>();
  readonly #sampler = setInterval(() => this.#sampleMemory(), 2000);

  private constructor(private readonly database: TestDatabase) {
    this.producer = this.#kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner });
    this.#client = new Client(database.url).on('error', () => {});
  }

  static async use<T>(race: (arena: Arena) => Promise<T>): Promise<T> {
    const arena = new Arena(await createTestDatabase());
    try {
      await Promise.all([arena.#client.connect(), arena.#admin.connect(), arena.producer.connect()]);
      await arena.#client.query('checkpoint');
      const topics = ['events', 'alerts', 'dead'].map((kind) => ({
        topic: `${arena.name}_${kind}`,
        numPartitions: PARTITIONS,
      }));
      await arena.#admin.createTopics({ waitForLeaders: false, topics });
      await sleep(1000);
      return await race(arena);
    } finally {
      await arena.#close();
    }
  }

  async start(contestant: Contestant, settings: Record<string, string> = {}): Promise<void> {
    const url = new URL(this.database.url);
    const env = {
      PATH: process.env.PATH,
      KAFKA_BROKER: testServers().kafkaBroker,
      KAFKA_TOPIC: this.topic,
      KAFKA_ALERT_TOPIC: `${this.name}_alerts`,
      KAFKA_DLQ_TOPIC: `${this.name}_dead`,
      POSTGRES_HOST: url.hostname,
      POSTGRES_PORT: url.port,
      POSTGRES_DB: url.pathname.slice(1),
      POSTGRES_USER: url.username,
      POSTGRES_PASSWORD: url.password,
      ...settings,
    };
    const commands = Object.entries(contestant);
    this.port = await freePortRange(6 * commands.length);
    const log = openSync(join(this.folder, 'log'), 'a');
    commands.forEach(([name, [program, ...args]], index) => {
      const own = { ...env, PORT: String(this.port + 6 * index) };
      const child = spawn(program, args, { env: own, cwd: this.folder, detached: true, stdio: ['ignore', log, log] });
      child.once('exit', afterOwnExit('kill -KILL "$1"', String(child.pid)));
      this.#children.set(name, child);
    });
  }

  async kill(signal: NodeJS.Signals = 'SIGKILL'): Promise<void> {
    const running = [...this.#children.values()].filter(({ exitCode, signalCode }) => exitCode === null && !signalCode);
    this.#children.clear();
    await Promise.all(running.map((child) => (child.kill(signal), once(child, 'exit'))));
  }

  cpuSeconds(): Record<string, number> {
    return cpuSeconds(Object.fromEntries([...this.#children].map(([name, { pid }]) => [name, pid ?? 0])));
  }

  /** Keyed by user, which the peers need. */
  async send(events: Iterable<RaceEvent>): Promise<void> {
    const messages: Message[] = [];
    const flush = () => this.producer.send({ topic: this.topic, messages: messages.splice(0) });
    for (const event of events) {
      if (messages.push({ key: String(event.user_id), value: JSON.stringify(event) }) === SEND_SIZE) await flush();
    }
    if (messages.length > 0) await flush();
  }

  /** Writes the same batches as `send`, for a backlog whose writing is not timed. kafkajs would take minutes over it. */
  async preload(
    events: Iterable<RaceEvent>,
    encode: Encoder = (event) => Buffer.from(JSON.stringify(event)),
  ): Promise<void> {
    const log = openLog(readSettings({ logSettings }, { KAFKA_BROKER: testServers().kafkaBroker }).logSettings);
    const emptyBatches = () =>
      Array.from({ length: PARTITIONS }, (_, partition): PartitionRecords => ({ partition, records: [] }));
    let [batches, count] = [emptyBatches(), 0];
    const flush = () =>
      log.append(
        this.topic,
        batches.filter(({ records }) => records.length > 0),
      );
    for (const event of events) {
      const key = String(event.user_id);
      // Another seed than Spikewatch's own, so that its resharding has all of its work to do.
      batches[hashText(key, 1) % PARTITIONS].records.push({ key, value: encode(event) });
      if (++count % SEND_SIZE !== 0) continue;
      await flush();
      batches = emptyBatches();
    }
    if (count % SEND_SIZE !== 0) await flush();
    await log.close();
  }

  async onAlert(listener: (userId: string, publishedAt: number) => void): Promise<void> {
    const consumer = this.#kafka.consumer({ groupId: `${this.name}_watch`, maxWaitTimeInMs: 100 });
    this.#consumers.push(consumer);
    await consumer.subscribe({ topic: `${this.name}_alerts`, fromBeginning: true });
    await consumer.run({
      eachMessage: async ({ message }) =>
        listener(JSON.parse(String(message.value)).user_id, Number(message.timestamp)),
    });
  }

  /** None while the tables do not exist yet. */
  rows<Row extends QueryResultRow>(sql: string): Promise<Row[]> {
    return this.#client.query<Row>(sql).then(
      ({ rows }) => rows,
      (error: DatabaseError) => (error.code === UNDEFINED_TABLE ? [] : Promise.reject(error)),
    );
  }

  async until(condition: string, everyMs: number): Promise<void> {
    const isDone = async () => (await this.rows<{ done: boolean }>(`select ${condition} as done`))[0]?.done;
    for (const deadline = Date.now() + PATIENCE_MS; !(await isDone()); await sleep(everyMs)) {
      const hasStopped = [...this.#children.values()].some(({ exitCode }) => exitCode !== null);
      if (hasStopped || Date.now() > deadline) throw new Error(`Gave up on "${condition}"; see ${this.folder}/log`);
    }
  }

  /** Waits until raw rows and both window sizes add up to exactly this many events. */
  async untilStored(total: number): Promise<void> {
    // Counting rows takes CPU from the contestant, so first wait on the statistics, which are free.
    await this.until(`(select sum(n_tup_ins) from pg_stat_user_tables) >= ${total}`, 250);
    const sum = (seconds: number) =>
      `(select sum(event_count) from user_activity_summary where window_seconds = ${seconds})`;
    await this.until(
      `${sum(60)} = ${total} and ${sum(5)} = ${total} and (select count(*) from user_events) = ${total}`,
      1500,
    );
  }

  #sampleMemory(): void {
    const groups = [...this.#children.values()].flatMap(({ pid }) => pid ?? []);
    if (groups.length > 0) this.peakMegabytes = Math.max(this.peakMegabytes, Math.round(groupMegabytes(groups)));
  }

  async #close(): Promise<void> {
    clearInterval(this.#sampler);
    await this.kill();
    await Promise.all(this.#consumers.map((consumer) => consumer.disconnect()));
    await this.#admin.deleteTopics({
      topics: (await this.#admin.listTopics()).filter((topic) => topic.startsWith(this.name)),
    });
    await Promise.all([this.#admin.disconnect(), this.producer.disconnect(), this.#client.end()]);
    await this.database.drop();
  }
}
