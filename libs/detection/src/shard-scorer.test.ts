import { loadJson, saveJson, timeGrid } from '@spikewatch/windows';
import { MemoryBoard, ShardScorer } from '.';
import { Cluster } from '../test/cluster';
import { at, burst, inOrder, MINUTE, OPTIONS, steady, visitors } from '../test/traffic';

/** One shard with half an hour behind it. */
function warm(options = {}, ...extra) {
  const cluster = new Cluster(1, options);
  cluster.send(inOrder(visitors(0, 30), ...extra), at(29.5));
  return cluster;
}
const ofUsers = (cluster) => cluster.incidents().filter(({ userId }) => userId !== null);
const savedBytes = ({ shards }) =>
  Buffer.concat([...shards[0].state].flatMap(([key, all]) => [Buffer.from(key), ...all]));
const once = (name, count, minute) =>
  Array.from({ length: count }, (_, index) => ({ user: `${name}-${index}`, time: at(minute), type: '' }));

test('caught up, a hit comes with the event that crosses the line, and again only as the count doubles', () => {
  const cluster = warm();
  const [{ limit }] = cluster.scorer.describeUser('ann').lines;
  const hits = burst('ann', 30, 100).flatMap((event) => cluster.send([event], at(29.5), true));
  const first = Math.floor(limit) + 1;
  expect(hits.filter(({ windowMs }) => windowMs === 5000).map(({ count }) => count)).toEqual([
    first,
    2 * first,
    4 * first,
  ]);
  expect(cluster.send([], at(30.1), true)).toMatchObject([{ windowMs: 5000, count: 100 }]);
});

test('in a backlog an open window waits for the watermark, or for the stream to catch up', () => {
  const cluster = warm();
  expect(cluster.send(burst('ann', 30), at(29.5))).toEqual([]);
  expect(cluster.send([], at(29.5), true)).toMatchObject([{ windowMs: 5000 }, { windowMs: MINUTE }]);
});

test('events far ahead of the watermark are held until their line is known', () => {
  const cluster = warm();
  expect(cluster.send(burst('ann', 600), at(29.5), true)).toEqual([]);
  cluster.send([], at(610));
  expect(ofUsers(cluster)).toMatchObject([{ startedAt: at(600), endedAt: at(601), late: false }]);
});

test('shards leap over an empty year with one exchange', () => {
  const cluster = new Cluster(4);
  cluster.send(inOrder(visitors(0, 5), visitors(500_000, 500_005)), at(500_010));
  expect(cluster.waits).toBeLessThan(4);
  expect(cluster.board.completeBefore).toBe(at(500_010));
});

describe('late events', () => {
  test.each([29.2, 28.5, -600])('a burst backdated to minute %d is reported at once, and ends', (minute) => {
    const cluster = warm();
    expect(cluster.send(burst('ann', minute), at(29.5))[0]).toMatchObject({ userId: 'ann', count: 400, late: true });
    cluster.send([], at(34));
    expect(ofUsers(cluster)).toMatchObject([{ late: true, endedAt: at(Math.floor(minute) + 1) }]);
  });

  test('they add to what their window already had, also across a restart', () => {
    const cluster = warm({ fixedLimits: [{ windowMs: 5000, count: 12 }] }, burst('ann', 28, 5));
    expect(cluster.send(burst('ann', 28, 5), at(29.5))).toEqual([]);
    cluster.restart();
    expect(cluster.send(burst('ann', 28, 5), at(29.5))).toMatchObject([{ count: 15, late: true }]);
  });

  test('a second burst backdated to the same moment does not bring back the id of the first', () => {
    const cluster = warm();
    for (const minute of [40, 50]) cluster.send(burst('ann', 10), at(minute));
    expect(new Set(ofUsers(cluster).map(({ id }) => id)).size).toBe(2);
  });

  test('a long backfill pages no one, and only its newest part is held', () => {
    const cluster = warm({}, steady('heavy', 0, 30, 100));
    for (let from = -3000; from < -1000; from += 100) {
      cluster.send(inOrder(steady('ann', from, from + 100, 5), steady('heavy', from, from + 5, 100)), at(29.5));
    }
    cluster.save();
    const heldPeriods = () => [...cluster.shards[0].state.keys()].filter((key) => key.startsWith('late/')).length;
    expect([ofUsers(cluster), heldPeriods()]).toEqual([[], 1000]);
    cluster.send([], at(40));
    cluster.save();
    expect(heldPeriods()).toBe(0);
  });
});

test('"this was expected" accepts that level for that user alone, in every window', () => {
  const cluster = warm({}, burst('ann', 20));
  const { userId, windowMs, count } = ofUsers(cluster)[0].peak;
  cluster.scorer.expect({ userId, windowMs, count });
  cluster.restart();
  cluster.send(inOrder(burst('ann', 31, 450), burst('bo', 32, 450), burst('ann', 40, 3000)), at(50));
  expect(ofUsers(cluster).map(({ startedAt }) => startedAt)).toEqual([at(20), at(32), at(40)]);
});

test('forgetting a user ends their incident and leaves no trace in the saved state', () => {
  const cluster = warm({}, steady('secret-user', 0, 30, 3), steady('heavy', 0, 30, 100));
  cluster.send([...burst('secret-user', 30), ...burst('secret-user', 5, 3), ...burst('bo', 30, 10)], at(29.5), true);
  cluster.scorer.expect({ userId: 'secret-user', windowMs: 5000, count: 50 });
  cluster.save();
  expect(savedBytes(cluster).includes('secret-user')).toBe(true);
  const heavy = cluster.scorer.describeUser('heavy');

  cluster.scorer.forget('secret-user');
  expect(cluster.scorer.takeFindings()).toEqual([{ type: 'calm', incidentId: ofUsers(cluster)[0].id }]);
  cluster.restart();
  expect(savedBytes(cluster).includes('secret-user')).toBe(false);
  expect(cluster.scorer.describeUser('secret-user')).toEqual(cluster.scorer.describeUser('stranger'));
  expect(cluster.scorer.describeUser('heavy')).toEqual(heavy);
  expect(cluster.send(burst('bo', 30, 90), at(29.5), true)[0]).toMatchObject({ userId: 'bo', count: 100 });
});

describe('bounds', () => {
  test('a flood of newcomers is shed, while regulars keep their lines and are still judged', () => {
    const cluster = warm({ maxTrackedUsers: 1000 }, steady('heavy', 0, 30, 100));
    for (let minute = 30; minute < 40; minute++) cluster.send(once(`flood-${minute}`, 3000, minute), at(minute));
    cluster.send([...once('more', 3000, 40), ...burst('heavy', 40)], at(45));
    expect(cluster.scorer.status().users).toBeLessThanOrEqual(1000);
    expect(cluster.scorer.status().unjudgedEvents).toBe(11 * 2000);
    expect(ofUsers(cluster)).toMatchObject([
      { userId: 'heavy', peak: { reason: expect.stringMatching(/usual peak is/) } },
    ]);
  });

  test('one user’s torrent takes little room, whatever its types', () => {
    const cluster = warm();
    cluster.save();
    const torrent = burst('ann', 30, 50_000).map((event, index) => ({ ...event, type: `type-${index}` }));
    expect(cluster.send(torrent, at(29.5), true)[0].count).toBe(50_000);
    expect(cluster.save()).toBeLessThan(2000);
  });

  test('a save costs what was touched, the journal stays short, and idle users leave it', () => {
    const cluster = new Cluster(1, { detector: 'adaptive', userExpiryMs: 60 * MINUTE });
    for (let minute = 0; minute < 40; minute += 5) {
      cluster.send(once('user', 5000, minute), at(minute + 4));
      cluster.save();
      expect(savedBytes(cluster).length / 5000).toBeLessThan(150);
    }
    expect(cluster.save()).toBe(0);
    cluster.send(once('user', 1, 39.5), at(39));
    expect(cluster.save()).toBeLessThan(200);

    cluster.send([], at(200));
    cluster.restart();
    expect([cluster.scorer.status().users, savedBytes(cluster).includes('user-')]).toEqual([0, false]);
  });
});

test('saved state is refused under another detector, grid or version, and taken under other options', () => {
  const cluster = warm();
  cluster.save();
  const saved = cluster.shards[0].state;
  const restore = (changes) => () =>
    new ShardScorer({ options: { ...OPTIONS, ...changes }, shard: 0, shardCount: 1, board: cluster.board, saved });
  expect(restore({ detector: 'zscore' })).toThrow(/adaptive detector.*zscore detector/);
  expect(restore({ grid: timeGrid([10_000, MINUTE], 30_000) })).toThrow(/5s,60s.*10s,60s/);
  expect(restore({ sensitivity: 3, ignoreUsers: ['a*'] })().status().warmingUp).toBe(false);
  saved.set('scorer', saveJson('scorer', { ...loadJson(saved, 'scorer'), version: 2 }).chunks);
  expect(restore({})).toThrow(/version 2.*Upgrade/);
});

test('the board ignores repeats, never goes back, and drops what is no longer needed', () => {
  const board = new MemoryBoard(2);
  const summary = (periodStart, shard) => ({ periodStart, shard, bytes: new Uint8Array() });
  board.publish(1, [summary(0, 1), summary(2, 1)], 3);
  expect(board.completeBefore).toBe(-Infinity);
  board.publish(0, [summary(2, 0)], 5);
  board.publish(1, [summary(0, 1)], 1);
  expect([board.completeBefore, board.between(0, 3)]).toEqual([3, [summary(0, 1), summary(2, 0), summary(2, 1)]]);
  board.dropBefore(2);
  expect(board.between(-Infinity, 2)).toEqual([]);
});
