import { SERVICE_NAMES } from '@spikewatch/service';
import { burst, eventually, findProgram, freePort, HttpReceiver, testServers } from '@spikewatch/testing';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { composeContainers, composeServices } from './containers';
import { measuredValues, panelQuery } from './kibana-queries';
import { LocalRun } from './local-run';
import { emptyFolder, ROOT, run, runProgram } from './programs';

// One run of the Compose file's commands serves all three: its own checks, Prometheus's and Kibana's.
const read = (path) => readFileSync(join(ROOT, 'deploy', path), 'utf8');
const json = async (url, init?) => (await fetch(url, init)).json();
const webhook = new HttpReceiver();
const folder = emptyFolder();
let local;
let services;

async function startPrometheus() {
  const config = read('prometheus/prometheus.yml')
    .replace(/'([a-z-]+):\d+'/g, (_, name) => `'127.0.0.1:${local.ports[name]}'`)
    .replaceAll('15s', '1s');
  writeFileSync(join(folder.path, 'prometheus.yml'), config);
  writeFileSync(join(folder.path, 'rules.yml'), read('prometheus/rules.yml'));
  local.ports.prometheus = await freePort();
  await local.spawn('prometheus', [
    await findProgram('prometheus'),
    `--config.file=${folder.path}/prometheus.yml`,
    `--storage.tsdb.path=${folder.path}/data`,
    `--web.listen-address=127.0.0.1:${local.ports.prometheus}`,
  ]);
}

beforeAll(async () => {
  [local] = await Promise.all([LocalRun.create(), webhook.listen()]);
  services = await composeServices({ WEBHOOK_URL: webhook.url });
  const named = (wanted) => composeContainers(services).find(({ name }) => name === wanted);
  for (const name of SERVICE_NAMES) await local.start(named(name));
  await startPrometheus();
  await local.untilOk('ingest', '/readyz');
  await local.start(named('demo'));
}, 300_000);

afterAll(async () => {
  await Promise.all([local?.close(), webhook.close()]);
  folder.remove();
  const [{ esHost }, ours] = [testServers(), `${local.pipeline.env.ES_INDEX_PREFIX}-*`];
  const indices = Object.keys(await json(`${esHost}/${ours}`));
  for (const path of [...indices, `_index_template/${ours}`]) await fetch(`${esHost}/${path}`, { method: 'DELETE' });
});

describe('Compose', () => {
  const check = (port) => {
    const [, command, ...args] = services.ingest.healthcheck.test;
    return run(command, args, { env: { PATH: process.env.PATH, PORT: String(port) } });
  };

  test('every service passes the health check, and a closed port does not', async () => {
    for (const name of SERVICE_NAMES) await eventually(() => check(local.ports[name]));
    await expect(check(await freePort())).rejects.toThrow('ECONNREFUSED');
  });

  test("the demo's traffic raises incidents, and a burst amid it reaches the webhook", async () => {
    await eventually(async () => expect(await local.pipeline.query('select from incidents')).not.toEqual([]));
    const body = JSON.stringify(burst('mallory', Date.now() - 1000));
    expect((await fetch(`${local.url('ingest')}/v1/events`, { method: 'POST', body })).status).toBe(202);
    await eventually(async () => {
      const alerts = await local.pipeline.readTopic(local.pipeline.topics.alerts);
      expect(alerts).toContainEqual(expect.objectContaining({ user_id: 'mallory', status: 'firing' }));
      expect(JSON.stringify(webhook.accepted)).toContain('"user_id":"mallory"');
    });
  });
});

describe('Prometheus', () => {
  const api = async (path) => (await json(`${local.url('prometheus')}/api/v1/${path}`)).data;
  const query = async (expression) => (await api(`query?query=${encodeURIComponent(expression)}`))?.result;
  const rules = parse(read('prometheus/rules.yml')).groups[0].rules.map(({ expr }) => expr);
  const panels = JSON.parse(read('grafana/spikewatch.json')).panels.flatMap(({ targets }) =>
    targets.map(({ expr }) => expr.replaceAll('$namespace', '.*').replaceAll('$__rate_interval', '1m')),
  );

  test('scrapes all six services, and has every series and label that a rule or a panel names', async () => {
    await eventually(async () => expect(await query('up == 1')).toHaveLength(6));
    const all = [...rules, ...panels].join('\n');
    const selectors = new Set(all.match(/\b(stage:spikewatch|spikewatch|process)_\w+(\{.*?\})?/g));
    expect(selectors.size).toBeGreaterThan(20);
    for (const selector of selectors) {
      await eventually(async () => expect([selector, await query(selector)]).not.toEqual([selector, []]));
    }
    const groupedBy = [...all.matchAll(/ by \((.*?)\)/g)].flatMap(([, names]) => names.split(', '));
    expect([...(await api('labels')), 'namespace']).toEqual(expect.arrayContaining(groupedBy));
  });

  test('every Grafana panel has data', async () => {
    for (const panel of panels) {
      await eventually(async () => expect({ panel, first: (await query(panel))[0] }).toHaveProperty('first.value'));
    }
  });

  test.each(SERVICE_NAMES)('the metrics of %s pass promtool, and name no user', async (name) => {
    const input = await (await fetch(`${local.url(name)}/metrics`)).text();
    expect(input).toContain('spikewatch_ready');
    expect(await runProgram('promtool', ['check', 'metrics'], { input })).toBe('');
    expect(input).not.toMatch(/mallory|[{,]user\w*=/);
  });
});

describe('Kibana', () => {
  const TYPES = { date: ['date'], string: ['keyword'], number: ['long', 'double'] };
  let objects;
  const referent = ({ type, id }) => objects.find((one) => one.type === type && one.id === id);

  beforeAll(async () => {
    const { stdout } = await local.pipeline.cli(['kibana', 'export']);
    objects = stdout.trim().split('\n').map(JSON.parse);
  });

  test('every reference leads somewhere, and every panel of a dashboard has one', () => {
    expect(new Set(objects.map(({ id }) => id)).size).toBe(objects.length);
    expect(objects.flatMap(({ references }) => references).filter((one) => !referent(one))).toEqual([]);
    for (const { attributes, references } of objects.filter(({ type }) => type === 'dashboard')) {
      const panels = JSON.parse(attributes.panelsJSON);
      expect(references).toMatchObject(panels.map((one) => ({ name: `${one.panelIndex}:${one.panelRefName}` })));
    }
  });

  test('every field is mapped as its panel needs, and every panel finds data', async () => {
    const panels = objects.filter(({ type }) => type === 'lens' || type === 'search');
    expect(panels).toHaveLength(10);
    for (const panel of panels) await eventually(() => checkPanel(panel), { timeoutMs: 100_000 });
  });

  async function checkPanel(panel) {
    const indices = `${testServers().esHost}/${referent(panel.references[0]).attributes.title}`;
    const { aggregated, shown, body } = panelQuery(panel);
    const { fields } = await json(`${indices}/_field_caps?fields=*`);
    for (const [field, kind] of Object.entries(aggregated)) {
      const [mapping] = Object.values(fields[field] ?? {});
      expect({ field, ...mapping }).toMatchObject({ field, aggregatable: true });
      expect(TYPES[kind]).toContain(mapping.type);
    }
    const headers = { 'content-type': 'application/json' };
    const answer = await json(`${indices}/_search`, { method: 'POST', headers, body: JSON.stringify(body) });
    expect(answer).toMatchObject({ _shards: { failed: 0 } });
    if (panel.type === 'search') {
      expect(answer.hits.hits.flatMap((hit) => Object.keys(hit.fields))).toEqual(expect.arrayContaining(shown));
      return;
    }
    const values = measuredValues(answer.aggregations);
    const [{ accessors }] = panel.attributes.state.visualization.layers;
    expect(Object.keys(values).sort()).toEqual(accessors);
    expect(Object.values(values).flat()).not.toContain(null);
  }
});
