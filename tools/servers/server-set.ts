import { startElasticsearch, startKafka, startPostgres, startRegistry, type Server } from '.';

type Starter = (preferredPort?: number) => Promise<Server & { url: string }>;

/** Each server under the name of the setting that points at it. */
const SERVERS = {
  KAFKA_BROKER: {
    usualPort: 9092,
    start: (preferredPort) => startKafka({ preferredPort }).then((kafka) => ({ ...kafka, url: kafka.broker })),
  },
  DATABASE_URL: { usualPort: 5432, start: (preferredPort) => startPostgres({ preferredPort }) },
  ES_HOST: { usualPort: 9200, start: (preferredPort) => startElasticsearch({ preferredPort }) },
  // Not the customary 8081, which is the console's.
  SCHEMA_REGISTRY_URL: { usualPort: 8090, start: (preferredPort) => startRegistry({ preferredPort }) },
} satisfies Record<string, { usualPort: number; start: Starter }>;

export type ServerSetting = keyof typeof SERVERS;
export const SERVER_SETTINGS = Object.keys(SERVERS) as ServerSetting[];

export interface ServerSet {
  settings: Record<string, string>;
  dispose(): Promise<void>;
}

/** Starts the servers side by side. If one fails, none is left running. */
export async function startServerSet(names: ServerSetting[], { usualPorts = false } = {}): Promise<ServerSet> {
  const outcomes = await Promise.allSettled(
    names.map((name) => SERVERS[name].start(usualPorts ? SERVERS[name].usualPort : undefined)),
  );
  const servers = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
  const dispose = async () => void (await Promise.all(servers.map((server) => server.dispose())));
  const failure = outcomes.find((outcome) => outcome.status === 'rejected');
  if (failure) {
    await dispose();
    throw failure.reason;
  }
  return { settings: Object.fromEntries(names.map((name, index) => [name, servers[index].url])), dispose };
}
