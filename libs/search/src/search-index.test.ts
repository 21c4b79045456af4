// Answers that a healthy real server cannot be made to give.
import { eventually, freePort } from '@spikewatch/testing';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { inspect } from 'node:util';
import { SearchIndex } from '.';

const document = { kind: 'logs', id: 'a', time: 0, revision: 0, body: {} };
const auth = { username: 'me', password: 'hunter2' };
const open = (port) =>
  new SearchIndex({ nodes: [`http://127.0.0.1:${port}/es`], auth, bulkChunk: 2, indexPrefix: 'x' });
let server, index, bulks;

async function answerBulkWith(status, body) {
  bulks = 0;
  server = createServer((request, response) => {
    const isBulk = request.url === '/es/_bulk';
    if (isBulk) bulks++;
    if (isBulk && !status) return;
    response.writeHead(isBulk ? status : 200, {
      'x-elastic-product': 'Elasticsearch',
      'content-type': 'application/json',
    });
    response.end(JSON.stringify(isBulk ? body : {}));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  index = open(server.address().port);
}

afterEach(async () => {
  await index.close();
  server?.close().closeAllConnections();
});

const item = (status, type) => ({ items: [{ index: { status, error: { type, reason: 'why' } } }] });

test.each([
  [
    429,
    { error: { type: 'circuit_breaking_exception', reason: 'why' } },
    'answered 429 (circuit_breaking_exception: why)',
  ],
  [503, {}, 'answered 503'],
  [200, item(429, 'es_rejected_execution_exception'), 'answered 429'],
  [200, item(503, 'unavailable_shards_exception'), 'answered 503'],
  [401, { error: { type: 'security_exception', reason: 'hunter2' } }, 'refused the login'],
])('throws on %d %j, without the credential', async (status, body, message) => {
  await answerBulkWith(status, body);
  const error = await index.index([document]).catch((thrown) => thrown);
  expect(error.message).toContain(message);
  expect(inspect(error, { depth: null })).not.toMatch(new RegExp(`hunter2|${btoa('me:hunter2')}`));
});

test('sends ES_BULK_CHUNK documents a request', async () => {
  await answerBulkWith(200, { items: [] });
  await index.index(Array(5).fill(document));
  expect(bulks).toBe(3);
});

test('closing cuts short a request that hangs', async () => {
  await answerBulkWith(undefined);
  const outcome = index.index([document]).catch((error) => error.message);
  await eventually(() => expect(bulks).toBe(1));
  await index.close();
  expect(await outcome).toContain('aborted');
});

test('names a server that is down', async () => {
  const port = await freePort();
  index = open(port);
  await expect(index.index([document])).rejects.toThrow(
    `Elasticsearch at http://127.0.0.1:${port}/es cannot be reached`,
  );
});
