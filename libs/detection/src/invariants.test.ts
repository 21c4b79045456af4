import { timeGrid } from '@spikewatch/windows';
import fc from 'fast-check';
import { Cluster } from '../test/cluster';
import { at, burst, detect, dice, inOrder, MINUTE, OPTIONS, steady, visitors } from '../test/traffic';

const seeds = fc.noShrink(fc.nat(1_000_000));
const variants = fc.constantFrom(
  {},
  {},
  { detector: 'zscore' },
  { grid: timeGrid([2000, 10_000, 30_000], 2 * MINUTE), fixedLimits: [{ windowMs: 2000, count: 8 }] },
  { grid: timeGrid([10_000, 5 * MINUTE], 0), userExpiryMs: 10 * MINUTE },
);
const check = (numRuns, run) => fc.assert(fc.property(seeds, variants, run), { seed: 1, numRuns });

/** Anomalies of all sizes, some close to each other and to the line, and a silence. */
function traffic(seed) {
  const roll = dice(`traffic ${seed}`);
  const anomalies = Array.from({ length: 10 }, (_, index) => {
    const [user, from] = [index % 3 ? `odd-${index % 4}` : 'busy', 16 + 28 * roll()];
    return index % 2 ? burst(user, from, 10 + 300 * roll() ** 2) : steady(user, from, from + 3 * roll(), 200 * roll());
  });
  const after = [visitors(60, 64, { seed }), burst('last', 62.5)];
  return inOrder(visitors(0, 45, { seed }), steady('busy', 0, 45, 20), ...anomalies, ...after);
}

/** Frames of any size, with a watermark that trails by any amount. */
function enqueueAll(cluster, events, roll, isCaughtUp) {
  for (let from = 0; from < events.length;) {
    const to = Math.min(events.length, from + Math.ceil(600 * roll() ** 4));
    const lag = cluster.options.grid.latenessMs + 200_000 * roll() ** 4;
    cluster.enqueue(events.slice(from, to), events[to - 1].time - lag, isCaughtUp());
    from = to;
  }
  cluster.enqueue([], at(90));
}

function runUnevenly(cluster, roll, between = () => {}) {
  while (cluster.shards.some(({ queue }) => queue.length > 0)) {
    const shard = Math.floor(roll() * cluster.shardCount);
    for (let steps = 30 * roll() ** 2; steps > 0; steps--) {
      cluster.step(shard);
      between(shard);
    }
  }
  cluster.drain();
}

test('four shards at their own pace find what one finds in a file', () => {
  let [waits, found] = [0, 0];
  check(10, (seed, options) => {
    const [events, roll, cluster] = [traffic(seed), dice(`frames ${seed}`), new Cluster(4, options)];
    enqueueAll(cluster, events, roll, () => roll() < 0.5);
    runUnevenly(cluster, roll);
    expect(cluster.incidents()).toEqual(detect(events, options));
    waits += cluster.waits;
    found += cluster.incidents().length;
  });
  expect(Math.min(waits, found)).toBeGreaterThan(30);
});

test('judging early ends in the same hits and incidents as judging in watermark order', () => {
  check(10, (seed, options) => {
    const [early, inTurn] = [true, false].map((caughtUp) => {
      const cluster = new Cluster(1, options);
      enqueueAll(cluster, traffic(seed), dice(`frames ${seed} ${caughtUp}`), () => caughtUp);
      cluster.drain();
      return [cluster.finalHits(), cluster.incidents()];
    });
    expect(early).toEqual(inTurn);
    expect(early[1].length).toBeGreaterThan(0);
  });
});

test('restarts at any moment change no finding and no order, with late events and a full table too', () => {
  let late = 0;
  check(10, (seed, options) => {
    const delays = dice(`delays ${seed}`);
    const delayed = traffic(seed).map((event) => ({ event, arrival: event.time + 8 * MINUTE * delays() ** 12 }));
    const events = delayed.sort((a, b) => a.arrival - b.arrival).map(({ event }) => event);
    const [calm, restarted] = [false, true].map((restarts) => {
      const [roll, faults] = [dice(`frames ${seed}`), dice(`faults ${seed} ${restarts}`)];
      const cluster = new Cluster(2, { ...options, maxTrackedUsers: seed % 2 ? 60 : 1000 });
      enqueueAll(cluster, events, roll, () => roll() < 0.7);
      runUnevenly(cluster, faults, (shard) => {
        if (restarts && faults() < 0.15) cluster.restart(shard);
        else if (restarts && faults() < 0.3) cluster.save(shard);
      });
      late += Object.values(cluster.finalHits()).filter((hit) => hit.late).length;
      return [cluster.shards.map(({ findings, scorer }) => [findings, scorer.status().users]), cluster.incidents()];
    });
    expect(restarted).toEqual(calm);
  });
  expect(late).toBeGreaterThan(0);
});

test('cutting the input short never changes the id, user or start of an incident already raised', () => {
  const identities = (incidents) => incidents.map(({ id, userId, startedAt }) => ({ id, userId, startedAt }));
  let compared = 0;
  check(10, (seed, options) => {
    const events = traffic(seed);
    const part = events.slice(0, Math.ceil(events.length * (0.3 + 0.7 * dice(`cut ${seed}`)())));
    const [whole, short] = [identities(detect(events, options)), identities(detect(part, options))];
    expect(whole).toEqual(expect.arrayContaining(short));
    const before = part.at(-1).time - (options.grid ?? OPTIONS.grid).judgedMs[0];
    expect(short).toEqual(expect.arrayContaining(whole.filter((one) => one.userId && one.startedAt < before)));
    compared += short.length;
  });
  expect(compared).toBeGreaterThan(15);
});
