import { once } from 'node:events';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { STAGE_NAMES } from '@spikewatch/service';
import { startElasticsearch } from '../../servers';
import type { Scenario } from '../scenario';

/** Far more than an alert needs, and a third of the time that a request to Elasticsearch may take. */
const ON_TIME_MS = 10_000;

/** Elasticsearch answers 429, is blocked read-only, and is killed. */
export const searchOutage: Scenario = {
  name: 'elasticsearch',
  async run(lab) {
    const search = await lab.own(startElasticsearch());
    const proxy = await lab.own(startOverloadProxy(search.url));
    const trial = await lab.open({ env: { ES_HOST: search.url } });
    const { pipeline } = trial;
    const [alert] = await Promise.all([
      trial.start('alert', { ES_HOST: proxy.url }),
      trial.startAll(['ingest', ...STAGE_NAMES.filter((stage) => stage !== 'alert')]),
    ]);
    await trial.warmUp();
    await trial.until('an incident is indexed', () => trial.count('incidents where indexed'));

    async function block(isOn: boolean) {
      const answer = await fetch(`${search.url}/${pipeline.env.ES_INDEX_PREFIX}-*/_settings`, {
        method: 'PUT',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ 'index.blocks.read_only': isOn }),
      });
      if (!answer.ok) throw new Error(`The block was refused: ${await answer.text()}`);
    }
    const outages = [
      { says: /answered 429/, begin: () => (proxy.isOverloaded = true), end: () => (proxy.isOverloaded = false) },
      { says: /cluster_block_exception/, begin: () => block(true), end: () => block(false) },
      { says: /cannot be reached/, begin: search.kill, end: search.start },
    ];
    let slowestMs = 0;
    for (const { says, begin, end } of outages) {
      await begin();
      await trial.until(`the log says ${says}`, () => says.test(alert.output()));
      const { user, ms } = await trial.probe();
      slowestMs = Math.max(slowestMs, ms);
      const alerts = await pipeline.readTopic(pipeline.topics.alerts);
      trial.expect(
        alerts.some(({ user_id }) => user_id === user),
        `No alert was published during ${says}.`,
      );
      const indexed = () => trial.count('incidents where user_id = $1 and indexed', [user]);
      trial.expect((await indexed()) === 0, `An incident was taken for indexed during ${says}.`);
      trial.expect((await fetch(`${alert.url}/readyz`)).ok, `The alert service was not ready during ${says}.`);
      await end();
      const endedAt = Date.now();
      await trial.until('the index has caught up', indexed);
      trial.recoveriesMs.push(Date.now() - endedAt);
    }
    trial.expect(slowestMs < ON_TIME_MS, `An alert took ${slowestMs} ms while Elasticsearch was away.`);
    trial.notes.push(`With Elasticsearch away, a burst was an incident within ${(slowestMs / 1000).toFixed(1)} s.`);
    trial.isClean = true;
    return trial;
  },
};

/** Passes requests on, or refuses them as a full node does. */
async function startOverloadProxy(target: string) {
  const server = createServer((incoming, response) => {
    if (proxy.isOverloaded) {
      const error = { type: 'es_rejected_execution_exception', reason: 'the queue is full' };
      response.writeHead(429, { 'content-type': 'application/json', 'x-elastic-product': 'Elasticsearch' });
      return void incoming.resume().on('end', () => response.end(JSON.stringify({ error, status: 429 })));
    }
    const { method, headers, url: path } = incoming;
    const outgoing = request(target, { method, headers, path }, (answer) => {
      answer.on('error', () => response.destroy()).pipe(response.writeHead(answer.statusCode ?? 502, answer.headers));
    });
    incoming.pipe(outgoing.on('error', () => response.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const proxy = { url, isOverloaded: false, dispose: () => server.close().closeAllConnections() };
  return proxy;
}
