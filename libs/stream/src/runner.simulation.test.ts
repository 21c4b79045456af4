// Two chained stages on the real runner, under crashes, freezes, lost answers, late arrivals and scaling.
// Everything follows from the seed: SEED=123 npx jest runner.simulation repeats one run.
import { createHash } from 'node:crypto';
import { SimulatedServers } from '@spikewatch/testing';
import { loadJson, saveJson } from '@spikewatch/windows';
import { isAfter } from './messages';
import { StageRunner } from './runner';

const SEEDS = process.env.SEED ? [Number(process.env.SEED)] : [...Array(300).keys()];
const STEPS = 25;
const SESSION_MS = 400;
const sleep = (ms) => new Promise((done) => setTimeout(done, ms));
const record = (value) => ({ value: Buffer.from(JSON.stringify(value)) });
const silent = new Proxy({}, { get: () => () => {} });

function randomSource(seed) {
  let [bytes, at] = [createHash('sha512').update(String(seed)).digest(), 0];
  return (below) => {
    if (at === bytes.length) [bytes, at] = [createHash('sha512').update(bytes).digest(), 0];
    return bytes.readUInt16LE((at += 2) - 2) % below;
  };
}

const relay = {
  name: 'relay',
  topic: 'source',
  open: ({ position, send, count }) => ({
    process({ records }) {
      for (const { value, offset } of records) {
        const number = JSON.parse(value);
        send('shards', number % 2, record({ number, source: position.partition, place: [offset] }));
        count('relayed');
      }
      return records.length;
    },
    pressure: () => 'none',
    checkpoint: () => ({ changes: [] }),
  }),
};

/** Takes a few records at a time, and then waits for a commit, as real stages do under load. */
const store = (dropsRepeats) => ({
  name: 'store',
  topic: 'shards',
  open({ state }) {
    const saved = loadJson(state, 'state') ?? { sum: 0, seen: {} };
    const pending = [];
    return {
      process({ records }) {
        const taken = records.slice(0, 8 - pending.length);
        for (const { number, source, place } of taken.map(({ value }) => JSON.parse(value))) {
          if (dropsRepeats && !isAfter(place, saved.seen[source])) continue;
          saved.seen[source] = place;
          saved.sum += number;
          pending.push(number);
        }
        return taken.length;
      },
      resume: () => (pending.length < 8 ? 'ready' : 'waiting'),
      pressure: () => (pending.length < 8 ? 'none' : 'full'),
      checkpoint() {
        const rows = pending.splice(0);
        return { changes: [saveJson('state', saved)], write: (connection) => connection.query('insert', rows) };
      },
    };
  },
});

async function simulate(seed, { fences = true, dropsRepeats = true } = {}) {
  jest.useFakeTimers({ now: 0 });
  const random = randomSource(seed);
  const workers = [];
  const isAlive = (id) => workers[id].alive;
  const servers = new SimulatedServers(isAlive, () => 1 + random(9));
  servers.fences = fences;
  servers.topics.set('source', [[], [], []]).set('shards', [[], []]);
  let isStormy = true;

  function start(stage) {
    const worker = {
      id: String(workers.length),
      services: [stage.name],
      alive: true,
      frozenUntil: 0,
      stop: new AbortController(),
    };
    const travel = async () => {
      await sleep(random(isStormy && random(20) === 0 ? 300 : 10));
      while (Date.now() < worker.frozenUntil)
        await (worker.frozenUntil === Infinity ? new Promise(() => {}) : sleep(worker.frozenUntil - Date.now()));
    };
    const wire = async (effect) => {
      await travel();
      const fault = isStormy ? random(40) : -1;
      if (fault === 0) throw new Error('The request was lost.');
      if (fault === 1) {
        void sleep(random(1000))
          .then(effect)
          .catch(() => {});
        throw new Error('The request timed out, and may yet arrive.');
      }
      const result = effect();
      await travel();
      if (fault === 2) throw new Error('The answer was lost.');
      return result;
    };
    // The term never moves, so a woken zombie does not know that it is one, and only the fence stops it.
    const membership = { id: worker.id, workers, term: 1 };
    workers.push(worker);
    const options = {
      stage,
      log: servers.log(wire),
      ledger: servers.ledger(wire),
      membership,
      observer: silent,
      group: '',
      triggerMs: 150,
    };
    void new StageRunner(options).run(worker.stop.signal).then(() => (worker.alive = false));
  }

  const stages = [relay, store(dropsRepeats)];
  const running = (stage) =>
    workers.filter(
      ({ services, frozenUntil, stop }) => services[0] === stage.name && frozenUntil < Infinity && !stop.signal.aborted,
    );
  const misfortunes = [
    (worker) => Object.assign(worker, { frozenUntil: Infinity, alive: false }),
    (worker) => worker.stop.abort(),
    (worker) => {
      worker.frozenUntil = Date.now() + 3 * SESSION_MS;
      setTimeout(() => (worker.alive = false), SESSION_MS);
      setTimeout(() => (worker.alive = running({ name: worker.services[0] }).includes(worker)), 3 * SESSION_MS);
    },
  ];

  let produced = 0;
  for (let step = 0; step < STEPS; step++) {
    for (let left = random(10); left > 0; left--)
      servers.append('source', [{ partition: random(3), records: [record(++produced)] }]);
    const stage = stages[random(2)];
    const crew = running(stage);
    if (crew.length === 0 || (crew.length < 3 && random(2))) start(stage);
    else if (random(2)) misfortunes[random(3)](crew[random(crew.length)]);
    await jest.advanceTimersByTimeAsync(random(300));
  }

  isStormy = false;
  for (const stage of stages) if (running(stage).length === 0) start(stage);
  const isRead = () =>
    servers.positions.length === 5 &&
    servers.positions.every(
      ({ topic, partition, nextOffset }) => nextOffset === servers.topics.get(topic)[partition].length,
    );
  await jest.advanceTimersByTimeAsync(3 * SESSION_MS);
  for (let waited = 0; !isRead() && waited < 60; waited++) await jest.advanceTimersByTimeAsync(500);
  jest.clearAllTimers();

  const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
  const numbers = Array.from({ length: produced }, (_, index) => index + 1);
  return {
    trace: [...servers.rows],
    expected: { seed, isRead: true, rows: numbers, savedSum: sum(numbers), relayed: produced },
    actual: {
      seed,
      isRead: isRead(),
      rows: servers.rows.sort((a, b) => a - b),
      savedSum: sum([...servers.states.values()].map((state) => loadJson(state, 'state')?.sum ?? 0)),
      relayed: sum(servers.positions.map(({ totals }) => totals.relayed ?? 0)),
    },
  };
}

afterEach(() => jest.useRealTimers());

test(`every record is stored once, on ${SEEDS.length} seeds`, async () => {
  for (const seed of SEEDS) {
    const { actual, expected } = await simulate(seed);
    expect(actual).toEqual(expected);
  }
});

test('a seed repeats exactly', async () => {
  expect((await simulate(7)).trace).toEqual((await simulate(7)).trace);
});

test.each([{ fences: false }, { dropsRepeats: false }])(
  'the simulation finds doubled records with %j',
  async (broken) => {
    let doubled = 0;
    for (let seed = 0; seed < 50 && doubled === 0; seed++) {
      const { actual } = await simulate(seed, broken);
      doubled = actual.rows.length - new Set(actual.rows).size;
    }
    expect(doubled).toBeGreaterThan(0);
  },
);
