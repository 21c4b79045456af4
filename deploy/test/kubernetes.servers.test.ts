import { SERVICE_NAMES } from '@spikewatch/service';
import { burst, eventually, HttpReceiver, steadyTraffic } from '@spikewatch/testing';
import { kubernetesContainers, kustomize, parseManifests } from './containers';
import { LocalRun } from './local-run';

const webhook = new HttpReceiver();
let local;
let manifests;

beforeAll(async () => {
  [local] = await Promise.all([LocalRun.create(), webhook.listen()]);
  manifests = parseManifests(await kustomize('deploy/kubernetes'));
  // The Secrets that docs/operations.md has people make.
  const containers = kubernetesContainers(manifests, {
    'spikewatch-servers': { DATABASE_URL: local.pipeline.env.DATABASE_URL },
    'spikewatch-tokens': { INGEST_TOKEN: 'ingest-token', CONSOLE_TOKEN: 'console-token' },
    'spikewatch-receivers': { WEBHOOK_URL: webhook.url },
  });
  for (const container of containers) await local.start(container);
}, 300_000);
afterAll(() => Promise.all([local?.close(), webhook.close()]));

test.each(SERVICE_NAMES)('%s answers the probes of its Deployment', async (name) => {
  const deployment = manifests.find(({ kind, metadata }) => kind === 'Deployment' && metadata.name === name);
  const [{ startupProbe, livenessProbe, readinessProbe }] = deployment.spec.template.spec.containers;
  for (const { httpGet } of [startupProbe, livenessProbe, readinessProbe]) await local.untilOk(name, httpGet.path);
  expect(livenessProbe.httpGet.path).toBe('/healthz');
});

test('together they carry a burst to a webhook and to the console, for those who hold the tokens', async () => {
  const now = Date.now();
  const events = [...steadyTraffic({ from: now - 30 * 60_000, to: now - 2000 }), ...burst('mallory', now - 2000)];
  const post = (headers) => fetch(`${local.url('ingest')}/v1/events`, { method: 'POST', headers, body });
  const body = JSON.stringify(events);
  expect((await fetch(`${local.url('ingest')}/v1/events`, { method: 'POST', body: '{}' })).status).toBe(401);
  expect((await post({ authorization: 'Bearer ingest-token' })).status).toBe(202);

  await eventually(() => expect(JSON.stringify(webhook.accepted)).toContain('"user_id":"mallory"'));
  const incidents = (headers) => fetch(`${local.url('console')}/v1/incidents?user_id=mallory`, { headers });
  expect((await incidents()).status).toBe(401);
  expect((await (await incidents({ authorization: 'Bearer console-token' })).json()).incidents).toHaveLength(1);
});

test('each drains on SIGTERM', async () => {
  await Promise.all(SERVICE_NAMES.map((name) => local.stop(name, 'SIGTERM')));
  for (const name of SERVICE_NAMES) expect(local.output(name)).toContain('"Stopped"');
});
