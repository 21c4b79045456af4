import { spawnTethered, type TetheredProcess } from '@spikewatch/embedded-postgres';
import { eventually, freePort, TestPipeline, testServers } from '@spikewatch/testing';
import { symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import type { Container } from './containers';
import { emptyFolder, ROOT } from './programs';

/** Containers' commands as local processes. Only their addresses and names are replaced, by those of the test servers. */
export class LocalRun {
  readonly ports: Record<string, number> = {};
  readonly #processes = new Map<string, TetheredProcess>();
  readonly #folder = emptyFolder();

  private constructor(readonly pipeline: TestPipeline) {
    symlinkSync(join(ROOT, 'dist/cli.js'), join(this.#folder.path, 'spikewatch'));
  }

  static create = async (): Promise<LocalRun> => new LocalRun(await TestPipeline.create());

  url = (name: string): string => `http://127.0.0.1:${this.ports[name]}`;

  async start({ name, command, env }: Container): Promise<void> {
    this.ports[name] = await freePort();
    const addresses = this.#addresses();
    const { KAFKA_TOPIC, KAFKA_DLQ_TOPIC, KAFKA_ALERT_TOPIC, ES_INDEX_PREFIX } = this.pipeline.env;
    await this.spawn(name, command, {
      ...Object.fromEntries(Object.entries(env).map(([key, value]) => [key, addresses[key] ?? value])),
      ...{ KAFKA_TOPIC, KAFKA_DLQ_TOPIC, KAFKA_ALERT_TOPIC, ES_INDEX_PREFIX },
      PORT: String(this.ports[name]),
    });
  }

  async spawn(name: string, [command, ...args]: string[], settings: NodeJS.ProcessEnv = {}): Promise<void> {
    const cwd = this.#folder.path;
    const env = { PATH: [cwd, dirname(process.execPath), process.env.PATH].join(delimiter), ...settings };
    const logFile = join(cwd, `${name}.log`);
    this.#processes.set(name, await spawnTethered(command, args, { cwd, env, logFile, orphanSignal: 'KILL' }));
  }

  output = (name: string): string => this.#processes.get(name)?.lastOutput() ?? '';

  /** Waits until a GET of this path is answered with 200. */
  untilOk(name: string, path: string): Promise<void> {
    return eventually(async () => {
      const answer = await fetch(this.url(name) + path).catch(() => undefined);
      if (!answer?.ok) throw new Error(`${name} fails ${path}:\n${this.output(name)}`);
    });
  }

  stop = async (name: string, signal: NodeJS.Signals): Promise<void> => this.#processes.get(name)?.end(signal);

  async close(): Promise<void> {
    await Promise.all([...this.#processes.keys()].map((name) => this.stop(name, 'SIGKILL')));
    await this.pipeline.close();
    this.#folder.remove();
  }

  #addresses(): Record<string, string | undefined> {
    const { DATABASE_URL = '', KAFKA_BROKER } = this.pipeline.env;
    const { hostname, port, pathname, username, password } = new URL(DATABASE_URL);
    return {
      DATABASE_URL,
      KAFKA_BROKER,
      POSTGRES_HOST: hostname,
      POSTGRES_PORT: port || '5432',
      POSTGRES_DB: pathname.slice(1),
      POSTGRES_USER: decodeURIComponent(username),
      POSTGRES_PASSWORD: decodeURIComponent(password),
      ES_HOST: testServers().esHost,
      SCHEMA_REGISTRY_URL: testServers().registryUrl,
      LAKE_PATH: join(this.#folder.path, 'lake'),
      INGEST_URL: this.url('ingest'),
    };
  }
}
