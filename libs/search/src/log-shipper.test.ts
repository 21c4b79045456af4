import { eventually } from '@spikewatch/testing';
import { createLogShipper } from '.';

const line = (msg) => JSON.stringify({ time: 1, level: 30, msg });

test('keeps what fits through an outage, counts the rest, and retries under the same ids', async () => {
  const index = jest.fn().mockRejectedValueOnce(new Error('down')).mockResolvedValue([]);
  const shipper = createLogShipper({ index }, { maxCharacters: 2 * line('a').length, intervalMs: 5 });
  for (const text of ['not JSON', line('a'), line('b'), line('c')]) shipper.write(text);
  await eventually(() => expect(index).toHaveBeenCalledTimes(2));
  shipper.write(line('d'));
  await shipper.close();

  const sent = index.mock.calls.map(([documents]) => documents);
  expect(sent.map((documents) => documents.map(({ body }) => body.message).join(''))).toEqual(['ab', 'ab', 'd']);
  expect(sent[1]).toEqual(sent[0]);
  expect(shipper.dropped).toBe(2);
});

test('counts what it could not send by the time it closed', async () => {
  const shipper = createLogShipper({ index: () => Promise.reject(new Error('down')) });
  shipper.write(line('a'));
  await shipper.close();
  shipper.write(line('b'));
  expect(shipper.dropped).toBe(2);
});
