import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { EventPoster } from './event-poster';

let server;
afterEach(() => server.close().closeAllConnections());

/** A server whose answers are scripted, for the faults that a healthy ingest does not show. */
async function urlOf(answer) {
  server = createServer(async (request, response) => {
    const [status, body] = answer((await text(request)).trim().split('\n'), request);
    response.writeHead(status, { 'retry-after': '0' }).end(JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

test('halves a batch that is too large, waits out 503, and keeps order and indices', async () => {
  const taken = [];
  let requests = 0;
  const url = await urlOf((lines, { url, headers }) => {
    if (url !== '/v1/events' || headers.authorization !== 'Bearer key') return [404, {}];
    if (lines.length > 3) return [413, {}];
    if (++requests % 2 === 0) return [503, {}];
    taken.push(...lines);
    const rejected = lines.flatMap((line, index) => (line === '7' ? { index, dq_reason: 'not_an_object' } : []));
    return [202, { accepted: lines.length - rejected.length, rejected }];
  });
  const lines = [...'0123456789'];
  const receipt = await new EventPoster({ url: `${url}/v1/events`, token: 'key' }).post(lines);
  expect(receipt).toEqual({ accepted: 9, rejected: [{ index: 7, dq_reason: 'not_an_object' }] });
  expect(taken).toEqual(lines);
});

test.each([
  [503, { message: 'The log is away.' }, /took no events.*The log is away/],
  [401, {}, /asks for a token.*INGEST_TOKEN/],
  [413, { message: 'Too large.' }, /answered 413: Too large/],
  [202, 'fine', /does not answer as Spikewatch/],
])('says why it gives up on %i', async (status, body, message) => {
  const url = await urlOf(() => [status, body]);
  await expect(new EventPoster({ url, patienceMs: 100 }).post(['{}'])).rejects.toThrow(message);
});

test('says when nothing listens', async () => {
  const url = await urlOf(() => [202, {}]);
  await once(server.close(), 'close');
  await expect(new EventPoster({ url }).post(['{}'])).rejects.toThrow(/cannot be reached.*ECONNREFUSED/);
});
