import { kafkaClasspath } from './downloads';
import { SERVER_SETTINGS, startServerSet, type ServerSet } from './server-set';

/** Starts each server that has no TEST_* setting, and sets it, so that `testServers()` finds them all. */
export async function provideTestServers(): Promise<ServerSet> {
  // Kafka's own console tools are the tests' outside producers, whoever runs the broker.
  process.env.TEST_KAFKA_CLASSPATH ||= await kafkaClasspath();
  const servers = await startServerSet(SERVER_SETTINGS.filter((name) => !process.env[`TEST_${name}`]));
  for (const [name, value] of Object.entries(servers.settings)) process.env[`TEST_${name}`] = value;
  return servers;
}
