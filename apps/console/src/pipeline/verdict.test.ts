import { LogEnds } from './log-ends';
import { judge } from './verdict';

const calm = { per_second: 100, processing: 0.1, waiting: 0, committing: 0.1, backlog: 10, behind_seconds: 1 };
const replica = { id: 'a', hostname: 'h', waiting_for: null };
const stage = (name, changes = {}, partitions = [{}, {}]) => ({
  name,
  topic: 'clicks',
  ...calm,
  per_second: 200,
  backlog: 20,
  replicas: [replica],
  partitions: partitions.map((own, partition) => ({ partition, owner: 'a', halted: null, ...calm, ...own })),
  ...changes,
});
const onKafka = { behindSeconds: 7, isOnKafka: true, logError: null };
const behind = { behind_seconds: 30 };

test('a large backlog that is young is no bottleneck', () => {
  expect(judge([stage('validator', { backlog: 1e6 })], onKafka).state).toBe('ok');
});

test('the stage that is furthest behind in time is named', () => {
  const stages = [stage('validator', { behind_seconds: 9, backlog: 1e6 }), stage('aggregator', behind)];
  expect(judge(stages, onKafka)).toMatchObject({ state: 'behind', stage: 'aggregator' });
});

test.each([
  ['spare partitions', stage('aggregator', behind), /Add a replica/],
  ['slow commits', stage('aggregator', { ...behind, waiting: 0.7, committing: 0.9 }), /waits for Postgres/],
  ['one hot partition', stage('validator', behind, [{}, { backlog: 19, per_second: 190 }]), /^Partition 1 .* spread/],
  ['no spare partition', stage('validator', { ...behind, replicas: [replica, replica] }), /add partitions to clicks/],
  ['no replica', stage('alert', { replicas: [] }), /spikewatch serve alert/],
  ['an outage', stage('alert', { replicas: [{ ...replica, waiting_for: 'Kafka: refused' }] }), /Kafka: refused/],
  ['a halt', stage('validator', { replicas: [] }, [{ halted: 'The topic expired.' }]), /^The topic expired/],
])('the advice fits %s', (_, slow, advice) => expect(judge([slow], onKafka).advice).toMatch(advice));

test('the embedded log is not told to add replicas, and a log that is down is blamed on no stage', () => {
  expect(judge([stage('validator', behind)], { ...onKafka, isOnKafka: false }).advice).toMatch(/KAFKA_BROKER/);
  expect(judge([stage('validator', behind)], { ...onKafka, logError: 'refused' })).toMatchObject({ stage: null });
});

test('a record has waited since the first sample that saw it, also after hours and in a new topic', () => {
  const ends = new LogEnds();
  for (let second = 0; second <= 10_000; second += 2) ends.add(second * 1000, [second * 10]);
  const now = 10_000_000;
  expect([99_900, 100_000].map((offset) => ends.waitedMs(0, offset, now))).toEqual([8000, 0]);
  expect(ends.waitedMs(0, -1, now)).toBe(now);
  expect(ends.recordsPerSecond(now)).toBe(10);
  ends.add(now + 2000, [5]);
  expect(ends.waitedMs(0, 0, now + 3000)).toBe(1000);
});
