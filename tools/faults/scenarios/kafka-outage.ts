import { startKafka } from '../../servers';
import type { Scenario } from '../scenario';
import { outsideClient } from '../topics';

/** Of three brokers, a leader is killed and comes back, and then all are killed. */
export const kafkaOutage: Scenario = {
  name: 'kafka',
  async run(lab) {
    const properties = { 'broker.session.timeout.ms': 4000, 'broker.heartbeat.interval.ms': 500 };
    const kafka = await lab.own(startKafka({ brokers: 3, properties }));
    const trial = await lab.open({ kafkaBroker: kafka.broker });
    const { pipeline, feed } = trial;
    await trial.startAll();
    await trial.warmUp();

    const admin = outsideClient(kafka.broker).admin();
    lab.atEnd(() => admin.disconnect());
    const partitions = async () =>
      (await admin.fetchTopicMetadata({ topics: [pipeline.topics.events] })).topics[0].partitions;
    const { leader, replicas } = lab.random.pick(await partitions());
    trial.expect(replicas.length === 3, `The topic has ${replicas.length} replicas, not 3.`);
    await kafka.nodes[leader - 1].kill();
    await trial.recover();
    trial.notes.push(`With one broker killed, it recovered in ${(trial.recoveriesMs[0] / 1000).toFixed(1)} s.`);
    await trial.until('the leaders have moved', async () => (await partitions()).every((one) => one.leader !== leader));
    await kafka.nodes[leader - 1].start();
    await trial.until('all are in sync', async () => (await partitions()).every(({ isr }) => isr.length === 3));
    await admin.disconnect();

    await kafka.kill();
    const downAt = Date.now();
    const meanwhile = () => feed.answers.filter(({ sentAt }) => sentAt > downAt);
    // The feed's own request may be waiting behind its write to the topic.
    const answer = await fetch(`${pipeline.url('ingest')}/v1/events`, {
      method: 'POST',
      body: JSON.stringify(feed.events.findLast(({ event_id }) => event_id)),
    });
    feed.records.doubtful++;
    trial.expect(
      answer.status === 503 && answer.headers.has('retry-after'),
      `Ingest answered ${answer.status} with Kafka down.`,
    );
    trial.expect(
      meanwhile().every(({ status }) => status === 503),
      'Ingest answered other than 503 with Kafka down.',
    );
    trial.expect((await fetch(`${pipeline.url('ingest')}/readyz`)).status === 503, 'Ingest was ready with Kafka down.');
    await kafka.start();
    await trial.recover();
    return trial;
  },
};
