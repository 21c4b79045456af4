import { readFileSync } from 'node:fs';
import { burst, eventually, inTimeOrder, steadyTraffic, TestPipeline } from '@spikewatch/testing';
import { AclOperationTypes, AclPermissionTypes, AclResourceTypes, ResourcePatternTypes } from 'kafkajs';
import { outsideClient } from '../../../tools/faults/topics';
import { startElasticsearch, startKafka, startPostgres } from '../../../tools/servers';

const MINUTE = 60_000;
const START = Date.UTC(2024, 4, 6, 9);
const PASSWORDS = { kafka: 'kafka-hush-1', postgres: 'postgres-hush-2', search: 'search-hush-3' };
/** Shorter than what the logger would blank, so it must not be in any message to begin with. */
const WRONG = 'zq7xj';
let kafka, postgres, search, admin, pipeline;

const withPassword = (url, password) => Object.assign(new URL(url), { password }).href;

beforeAll(async () => {
  const properties = {
    'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
    'super.users': 'User:ANONYMOUS',
  };
  [kafka, postgres, search] = await Promise.all([
    startKafka({ sasl: { username: 'spikewatch', password: PASSWORDS.kafka }, properties }),
    startPostgres({ tls: true, password: PASSWORDS.postgres }),
    startElasticsearch({ password: PASSWORDS.search }),
  ]);
  // The user may read and write, but not make topics.
  admin = outsideClient(kafka.internalBroker).admin();
  const allow = (resourceType, operation) => ({
    resourceType,
    operation,
    resourceName: 'test_',
    resourcePatternType: ResourcePatternTypes.PREFIXED,
    principal: 'User:spikewatch',
    host: '*',
    permissionType: AclPermissionTypes.ALLOW,
  });
  const [{ TOPIC, GROUP }, { READ, WRITE }] = [AclResourceTypes, AclOperationTypes];
  await admin.createAcls({ acl: [allow(TOPIC, READ), allow(TOPIC, WRITE), allow(GROUP, READ)] });
  pipeline = await TestPipeline.create({
    kafkaBroker: kafka.broker,
    env: {
      KAFKA_TLS: 'true',
      KAFKA_TLS_CA: readFileSync(kafka.caFile, 'utf8'),
      KAFKA_SASL_MECHANISM: 'scram-sha-512',
      KAFKA_SASL_USERNAME: 'spikewatch',
      KAFKA_SASL_PASSWORD: PASSWORDS.kafka,
      DATABASE_URL: postgres.url,
      POSTGRES_CA: readFileSync(postgres.caFile, 'utf8'),
      ES_HOST: search.url,
      ES_USERNAME: 'elastic',
      ES_PASSWORD: PASSWORDS.search,
    },
  });
}, 300_000);

afterEach(() => pipeline.stop());
afterAll(async () => {
  await Promise.all([pipeline?.close(), admin?.disconnect()]);
  await Promise.all([kafka, postgres, search].map((server) => server?.dispose()));
});

test('a cluster that forbids making topics has the missing ones listed, and the existing ones used', async () => {
  const { events, ...others } = pipeline.topics;
  await admin.createTopics({ topics: [{ topic: events, numPartitions: 2 }] });
  const { status, stderr } = await (await pipeline.spawn('validator')).exited;
  const listed = [...stderr.matchAll(/(\S+) \((\d+) partitions?\)/g)].map(([, topic, count]) => ({
    topic,
    numPartitions: Number(count),
  }));
  expect(status).toBe(1);
  expect(listed.map(({ topic }) => topic).sort()).toEqual(Object.values(others).sort());

  await admin.createTopics({ topics: listed });
  expect(await pipeline.cli(['migrate'])).toMatchObject({ status: 0 });
  expect(await pipeline.log.describe(events)).toMatchObject({ partitions: 2 });
});

test('events pass through Kafka with SCRAM over TLS, Postgres with TLS and Elasticsearch with a password', async () => {
  const events = inTimeOrder(
    steadyTraffic({ from: START, to: START + 16 * MINUTE }),
    burst('mallory', START + 14 * MINUTE),
  );
  const up = await pipeline.start('up');
  await pipeline.post(events);
  await pipeline.untilStored(events.length);
  await eventually(async () => {
    const headers = { authorization: `Basic ${btoa(`elastic:${PASSWORDS.search}`)}` };
    const answer = await fetch(`${search.url}/${pipeline.env.ES_INDEX_PREFIX}-incidents-*/_count?q=user.id:mallory`, {
      headers,
    });
    expect(await answer.json()).toMatchObject({ count: 1 });
  });
  expect(
    await pipeline.query(
      `select distinct ssl from pg_stat_ssl join pg_stat_activity using (pid) where application_name like 'spikewatch %'`,
    ),
  ).toEqual([{ ssl: true }]);
  for (const password of Object.values(PASSWORDS)) expect(up.output()).not.toContain(password);
});

test.each([
  ['Kafka', () => ({ KAFKA_SASL_PASSWORD: WRONG }), 'refused KAFKA_SASL_USERNAME and KAFKA_SASL_PASSWORD'],
  ['Postgres', () => ({ DATABASE_URL: withPassword(postgres.url, WRONG) }), 'password authentication failed for user'],
  ['Elasticsearch', () => ({ ES_PASSWORD: WRONG }), 'refused the login (401). Check ES_USERNAME and ES_PASSWORD'],
])('a wrong password for %s gives one clear message, which does not contain it', async (_server, settings, message) => {
  const up = await pipeline.spawn('up', settings());
  await eventually(() => expect(up.output()).toContain(message));
  // Long enough for it to try again.
  await new Promise((resolve) => setTimeout(resolve, 2500));
  const readiness = await (await fetch(`${up.url}/readyz`)).text();
  await pipeline.stop();
  const complaints = up
    .output()
    .split('\n')
    .filter((line) => /"level":"(warn|error)"/.test(line));
  expect(complaints).toEqual([expect.stringContaining(message)]);
  expect(up.output() + readiness).not.toContain(WRONG);
});
