import type { PartitionRecords } from '@spikewatch/log';
import { uniqueName } from '@spikewatch/testing';
import { Partitioners, type Transaction } from 'kafkajs';
import type { Scenario } from '../scenario';
import { outsideClient } from '../topics';

const TRANSACTIONS = 20;

/** An outside producer aborts a copy of each batch before it commits the batch. One stays open while a validator is killed. */
export const aborts: Scenario = {
  name: 'aborts',
  async run(lab) {
    const trial = await lab.open();
    const { pipeline, feed } = trial;
    const [, validator] = await trial.startAll();
    const producer = outsideClient(pipeline.env.KAFKA_BROKER).producer({
      transactionalId: uniqueName('outsider'),
      createPartitioner: Partitioners.DefaultPartitioner,
    });
    lab.atEnd(() => producer.disconnect());
    await producer.connect();
    await trial.warmUp();

    async function begin(batches: PartitionRecords[]): Promise<Transaction> {
      const transaction = await producer.transaction();
      const messages = batches.flatMap(({ partition, records }) => records.map(({ value }) => ({ partition, value })));
      await transaction.send({ topic: pipeline.topics.events, messages });
      return transaction;
    }
    const plainWrite = feed.write;
    let [aborted, records] = [0, 0];
    feed.write = async (batches) => {
      const doomed = await begin(batches);
      if (aborted === TRANSACTIONS / 2) await trial.kill(validator).then(() => trial.start('validator'));
      await doomed.abort();
      await (await begin(batches)).commit();
      records += batches.flatMap((batch) => batch.records).length;
      if (++aborted === TRANSACTIONS) feed.write = plainWrite;
    };
    await trial.until('the transactions are over', () => aborted === TRANSACTIONS);
    await trial.recover();
    trial.notes.push(`${records} records were aborted, in ${aborted} transactions.`);
    return trial;
  },
};
