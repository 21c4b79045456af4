import { randomBytes } from 'node:crypto';
import { Client } from 'pg';

function required(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set. Jest starts the servers only for files named *.servers.test.ts.`);
  return value;
}

/** The real servers that Jest started, or that the TEST_* settings point at. Each is looked up when first used. */
export function testServers() {
  return {
    get kafkaBroker() {
      return required('TEST_KAFKA_BROKER');
    },
    get databaseUrl() {
      return required('TEST_DATABASE_URL');
    },
    get esHost() {
      return required('TEST_ES_HOST');
    },
    get registryUrl() {
      return required('TEST_SCHEMA_REGISTRY_URL');
    },
    /** Kafka's jars, for `java -cp`. */
    get kafkaClasspath() {
      return required('TEST_KAFKA_CLASSPATH');
    },
  };
}

/** A name that no other test uses. Given a lower-case prefix, it suits a topic, a database, a schema or an index. */
export const uniqueName = (prefix: string): string => `${prefix}_${randomBytes(6).toString('hex')}`;

export interface TestDatabase {
  url: string;
  drop(): Promise<void>;
}

export async function createTestDatabase(serverUrl = testServers().databaseUrl): Promise<TestDatabase> {
  const name = uniqueName('test');
  await execute(serverUrl, `CREATE DATABASE ${name}`);
  const url = new URL(serverUrl);
  url.pathname = name;
  return { url: url.href, drop: () => execute(serverUrl, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`) };
}

async function execute(connectionString: string, statement: string): Promise<void> {
  const client = new Client({ connectionString });
  await client.connect();
  await client.query(statement).finally(() => client.end());
}
