import { freePort } from '@spikewatch/embedded-postgres';
import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeCertificate } from './certificate';
import { kafkaClasspath } from './downloads';
import { javaTool, LEAN_JVM, run } from './java';
import { firstStart, programServer, scratchFolder, type Server } from './server';

type Properties = Record<string, string | number | boolean>;

export interface KafkaOptions {
  /** Three brokers replicate everything three times, and need two in sync. */
  brokers?: 1 | 3;
  /** For the first broker, if it is free. */
  preferredPort?: number;
  /** Clients must use TLS, and log in as this user by SCRAM-SHA-256 or SCRAM-SHA-512. */
  sasl?: { username: string; password: string };
  /** More broker properties. Brokers reach each other on a listener of their own, as User:ANONYMOUS. */
  properties?: Properties;
}

export interface KafkaServer extends Server {
  /** The value for KAFKA_BROKER. */
  broker: string;
  /** Each broker by itself. Its node id is its position plus one. */
  nodes: (Omit<Server, 'dispose'> & { address: string })[];
  /** Plain listeners with no login, to administer a secured cluster. */
  internalBroker: string;
  classpath: string;
  caFile?: string;
}

interface NodePorts {
  client: number;
  internal: number;
  controller: number;
}

export async function startKafka({
  brokers = 1,
  preferredPort,
  sasl,
  properties,
}: KafkaOptions = {}): Promise<KafkaServer> {
  const classpath = await kafkaClasspath();
  const folder = scratchFolder('kafka');
  const ports: NodePorts[] = [];
  for (let index = 0; index < brokers; index++) {
    const client = await freePort(index === 0 ? preferredPort : undefined);
    ports.push({ client, internal: await freePort(), controller: await freePort() });
  }
  const security = sasl && (await secure(folder.path, sasl));
  const clusterId = randomBytes(16).toString('base64url');
  const java = [...LEAN_JVM, '-Xmx512m', '-cp', classpath];

  const nodes = await Promise.all(
    ports.map(async ({ client }, index) => {
      const base = join(folder.path, `node-${index + 1}`);
      const all = { ...nodeProperties(ports, index), 'log.dirs': base, ...security?.properties, ...properties };
      const lines = Object.entries(all).map(([name, value]) => `${name}=${value}\n`);
      const [config, logFile] = [`${base}.properties`, `${base}.log`];
      writeFileSync(config, lines.join(''));
      const format = ['format', `--cluster-id=${clusterId}`, '--config', config, ...(security?.formatArgs ?? [])];
      await run(
        javaTool('java'),
        [...java, '-XX:TieredStopAtLevel=1', 'kafka.tools.StorageTool', ...format],
        folder.path,
      );
      const node = programServer({
        name: `Kafka broker ${index + 1}`,
        command: javaTool('java'),
        args: [...java, 'kafka.Kafka', config],
        logFile,
        isReady: () => readFileSync(logFile, 'utf8').includes('Kafka Server started'),
      });
      return { ...node, address: `127.0.0.1:${client}` };
    }),
  );

  const onAll = (action: 'start' | 'stop' | 'kill') => async () => {
    await Promise.all(nodes.map((node) => node[action]()));
  };
  return {
    ...(await firstStart({ start: onAll('start'), stop: onAll('stop'), kill: onAll('kill') }, folder)),
    broker: nodes.map(({ address }) => address).join(','),
    internalBroker: ports.map(({ internal }) => `127.0.0.1:${internal}`).join(','),
    nodes,
    classpath,
    caFile: security?.caFile,
  };
}

const listenerProtocols = (client: string) => `CLIENT:${client},INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT`;

function nodeProperties(cluster: NodePorts[], index: number): Properties {
  const { client, internal, controller } = cluster[index];
  const replicas = cluster.length;
  const inSync = Math.min(replicas, 2);
  return {
    'process.roles': 'broker,controller',
    'node.id': index + 1,
    'controller.quorum.voters': cluster.map((node, at) => `${at + 1}@127.0.0.1:${node.controller}`).join(','),
    listeners: `CLIENT://127.0.0.1:${client},INTERNAL://127.0.0.1:${internal},CONTROLLER://127.0.0.1:${controller}`,
    'listener.security.protocol.map': listenerProtocols('PLAINTEXT'),
    'controller.listener.names': 'CONTROLLER',
    'inter.broker.listener.name': 'INTERNAL',
    'default.replication.factor': replicas,
    'min.insync.replicas': inSync,
    'offsets.topic.replication.factor': replicas,
    'offsets.topic.num.partitions': 3,
    'transaction.state.log.replication.factor': replicas,
    'transaction.state.log.min.isr': inSync,
    'transaction.state.log.num.partitions': 3,
    'share.coordinator.state.topic.replication.factor': replicas,
    'share.coordinator.state.topic.min.isr': inSync,
    'group.initial.rebalance.delay.ms': 0,
    // The default takes 128 MB of the small heap.
    'log.cleaner.dedupe.buffer.size': 8 << 20,
  };
}

async function secure(folder: string, { username, password }: NonNullable<KafkaOptions['sasl']>) {
  const { certificateFile, keyFile } = await makeCertificate(folder);
  const keystore = join(folder, 'keystore.pem');
  writeFileSync(keystore, readFileSync(keyFile, 'utf8') + readFileSync(certificateFile, 'utf8'), { mode: 0o600 });
  const mechanisms = ['SCRAM-SHA-256', 'SCRAM-SHA-512'];
  const properties: Properties = {
    'listener.security.protocol.map': listenerProtocols('SASL_SSL'),
    'ssl.keystore.type': 'PEM',
    'ssl.keystore.location': keystore,
    'sasl.enabled.mechanisms': mechanisms.join(','),
  };
  for (const mechanism of mechanisms) {
    properties[`listener.name.client.${mechanism.toLowerCase()}.sasl.jaas.config`] =
      'org.apache.kafka.common.security.scram.ScramLoginModule required;';
  }
  const formatArgs = mechanisms.flatMap((one) => ['--add-scram', `${one}=[name=${username},password=${password}]`]);
  return { properties, formatArgs, caFile: certificateFile };
}
