import { follow } from './follower';

test('logs each cause of an outage once, and its end', async () => {
  const troubles = ['cannot write /lake/a1', 'cannot write /lake/b2', 'the disk is full', undefined, undefined];
  const [lines, failing, stop] = [[], [], new AbortController()];
  const log = (line) => lines.push(line);
  async function round() {
    if (troubles.length === 0) stop.abort();
    const trouble = troubles.shift();
    if (trouble) throw new Error(trouble);
    return 0;
  }
  const follower = { name: 'It', round, retryMs: 1, failing: { set: (value) => failing.push(value) } };
  await follow({ logger: { warn: log, info: log } }, follower, stop.signal);
  expect(lines).toEqual(['It is waiting: cannot write /lake/a1', 'It is waiting: the disk is full', 'It goes on']);
  expect(failing).toEqual([1, 1, 1, 0, 0]);
});

test('ends after a round that has no rest to give, and retries until then', async () => {
  const round = jest.fn().mockRejectedValueOnce(new Error('away')).mockResolvedValue(undefined);
  await follow({ logger: { warn() {}, info() {} } }, { name: 'It', round, retryMs: 1 }, new AbortController().signal);
  expect(round).toHaveBeenCalledTimes(2);
});
