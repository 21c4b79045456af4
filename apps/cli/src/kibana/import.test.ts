import { freePort, runCli } from '@spikewatch/testing';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';

// Kibana cannot run in these tests. This stands in for its documented import API.
let answer;
let received;
const kibana = createServer(async (request, response) => {
  const { url, headers } = request;
  const form = await new Response(await buffer(request), { headers }).formData();
  received = { url, headers, file: form.get('file') };
  const [status, body, more] = answer;
  response.writeHead(status, more).end(typeof body === 'string' ? body : JSON.stringify(body));
});
let address;

beforeAll(async () => {
  await once(kibana.listen(0, '127.0.0.1'), 'listening');
  address = `127.0.0.1:${kibana.address().port}`;
});
afterAll(() => void kibana.close());

const runImport = (env = {}) => runCli(['kibana', 'import'], { env: { KIBANA_URL: `http://${address}`, ...env } });

test('posts the objects for the index prefix to a space, and prints where the dashboards went', async () => {
  answer = [200, { success: true, successResults: [{ id: 'shop-anomaly-dashboard', destinationId: 'new-id' }] }];
  const { status, stdout } = await runImport({
    KIBANA_URL: `http://ada:p%40ss@${address}/s/ops/app/home#/`,
    ES_INDEX_PREFIX: 'shop',
  });

  expect(status).toBe(0);
  expect(received.url).toBe('/s/ops/api/saved_objects/_import?overwrite=true');
  expect(received.headers).toMatchObject({ 'kbn-xsrf': 'true', authorization: `Basic ${btoa('ada:p@ss')}` });
  expect(received.file.name).toMatch(/\.ndjson$/);
  expect(await received.file.text()).toContain('"title":"shop-anomalies-*"');
  expect(stdout).toContain(`http://${address}/s/ops/app/dashboards#/view/new-id`);
});

const conflict = { type: 'lens', id: 'top', error: { type: 'missing_references' } };
test.each([
  [[200, { success: false, errors: [conflict] }], 'refused the lens top (missing_references)'],
  [[401, { message: 'Unauthorized' }], 'refused the login'],
  [[422, { message: 'Too new' }], 'answered 422: Too new'],
  [[302, '', { location: '/login' }], 'redirects to /login'],
  [[200, '<html>'], 'Check KIBANA_URL'],
])('fails clearly on the answer %j', async (given, says) => {
  answer = given;
  expect(await runImport({ KIBANA_API_KEY: 'key' })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(says),
  });
  expect(received.headers.authorization).toBe('ApiKey key');
});

test('says so when nothing listens', async () => {
  const result = await runImport({ KIBANA_URL: `http://127.0.0.1:${await freePort()}` });
  expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(/cannot be reached.*ECONNREFUSED/) });
});

test('deploy/kibana holds what `spikewatch kibana export` prints', async () => {
  const { stdout } = await runCli(['kibana', 'export']);
  expect(readFileSync(join(__dirname, '../../../../deploy/kibana/spikewatch.ndjson'), 'utf8')).toBe(stdout);
});
