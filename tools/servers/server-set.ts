import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startElasticsearch, startKafka, startPostgres, startRegistry, type Server } from '.';
import { CACHE } from './downloads';

/** Each server under the name of the setting that points at it. */
const STARTERS = {
  KAFKA_BROKER: (stable) =>
    startKafka(stable ? { preferredPort: 9092 } : {}).then((kafka) => ({ ...kafka, url: kafka.broker })),
  DATABASE_URL: (stable) => startPostgres(stable ? { preferredPort: 5432, password: keptPassword() } : {}),
  ES_HOST: (stable) => startElasticsearch(stable ? { preferredPort: 9200 } : {}),
  // Not the customary 8081, which is the console's.
  SCHEMA_REGISTRY_URL: (stable) => startRegistry(stable ? { preferredPort: 8090 } : {}),
} satisfies Record<string, (stable: boolean) => Promise<Server & { url: string }>>;

export type ServerSetting = keyof typeof STARTERS;
export const SERVER_SETTINGS = Object.keys(STARTERS) as ServerSetting[];

export interface ServerSet {
  settings: Record<string, string>;
  dispose(): Promise<void>;
}

/**
 * Starts the servers side by side. If one fails, none is left running.
 * With `stable`, the settings are the same on each run while the usual ports are free, so that a .env file stays good.
 */
export async function startServerSet(names: ServerSetting[], { stable = false } = {}): Promise<ServerSet> {
  const outcomes = await Promise.allSettled(names.map(async (name) => STARTERS[name](stable)));
  const servers = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
  const dispose = async () => void (await Promise.all(servers.map((server) => server.dispose())));
  const failure = outcomes.find((outcome) => outcome.status === 'rejected');
  if (failure) {
    await dispose();
    throw failure.reason;
  }
  return { settings: Object.fromEntries(names.map((name, index) => [name, servers[index].url])), dispose };
}

function keptPassword(): string {
  const file = join(CACHE, 'postgres-password');
  mkdirSync(CACHE, { recursive: true });
  if (!existsSync(file)) writeFileSync(file, randomBytes(18).toString('hex'), { mode: 0o600 });
  return readFileSync(file, 'utf8');
}
