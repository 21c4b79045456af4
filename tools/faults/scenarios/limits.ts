import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import type { Scenario } from '../scenario';
import { type FaultEvent, SLICE_MS } from '../traffic';
import { SERVICES, type Trial } from '../trial';

const HEAP_MB = 192;
const MOST_RESIDENT_MB = 512;
/** A third of the flood, so that the cap is met. */
const MOST_USERS = 100_000;
const QUICK_MS = 5000;
/** With five slices a second, 50,000 events a second. */
const FLOOD_PER_SLICE = 10_000;
const FLOOD_SLICES = 30;

const nested = (depth: number) => `{"user_id":1,"timestamp":1714986000,"a":${'['.repeat(depth)}${']'.repeat(depth)}}`;

/** Input past the limits, a flood of new users and a flood from one user, with every heap capped. */
export const limits: Scenario = {
  name: 'limits',
  async run(lab) {
    const trial = await lab.open({ env: { MAX_TRACKED_USERS: String(MOST_USERS) } });
    const { pipeline, feed } = trial;
    const NODE_OPTIONS = `${pipeline.env.NODE_OPTIONS} --max-old-space-size=${HEAP_MB}`;
    const services = await Promise.all(SERVICES.map((name) => trial.start(name, { NODE_OPTIONS })));
    await trial.warmUp();
    await refusedRequests(trial);

    const tooLarge = { reason: 'record_too_large', value: Buffer.alloc(900_000, 'x') };
    const tooDeep = { reason: 'too_deeply_nested', value: Buffer.from(nested(100_000)) };
    for (let turn = 0; turn < 10; turn++) await feed.send({ events: [], bad: [tooLarge, tooDeep] });
    const answer = await fetch(`${pipeline.url('ingest')}/v1/events`, { method: 'POST', body: tooDeep.value });
    trial.expect((await answer.text()).includes(tooDeep.reason), 'Ingest did not reject a deeply nested event.');
    feed.bad.push(tooDeep);
    feed.records.sure++;

    const { traffic } = feed;
    await flood(trial, 'One user', (from) => traffic.burst('hot', from, 200, FLOOD_PER_SLICE));
    await flood(trial, 'Users never seen before', (from) =>
      Array.from({ length: FLOOD_PER_SLICE }, (_, index) =>
        traffic.event(`new-${from}-${index}`, from + (index % SLICE_MS)),
      ),
    );

    await trial.untilThrough();
    const metrics = await (await fetch(`${pipeline.url('anomaly-scorer')}/metrics`)).text();
    const tracked = Number(/^spikewatch_tracked_users (\d+)/m.exec(metrics)?.[1]);
    trial.expect(tracked > MOST_USERS / 2 && tracked <= MOST_USERS, `${tracked} users are tracked.`);
    const peaks = services.map(({ name, pid }) => ({ name, megabytes: peakMegabytes(pid) }));
    for (const { name, megabytes } of peaks)
      trial.expect(megabytes < MOST_RESIDENT_MB, `${name} grew to ${megabytes} MB.`);
    trial.notes.push(
      `Peak resident MB, with heaps of ${HEAP_MB}: ${peaks.map(({ name, megabytes }) => `${name} ${megabytes}`).join(', ')}.`,
    );
    return trial;
  },
};

async function refusedRequests(trial: Trial): Promise<void> {
  const megabyteOfSpaces = gzipSync(Buffer.alloc(1 << 20, ' '));
  const bodies = {
    'a body of 50 MB': Buffer.alloc(50 << 20, ' '),
    'gzip that holds 2 GB': Buffer.concat(Array(2048).fill(megabyteOfSpaces)),
    'three million events': '{}\n'.repeat(3_000_000),
    'an event of 5 MB': JSON.stringify({ user_id: 1, note: 'x'.repeat(5 << 20) }),
    'four million levels': nested(4_000_000),
  };
  for (const [what, body] of Object.entries(bodies)) {
    const sentAt = Date.now();
    const answer = await fetch(`${trial.pipeline.url('ingest')}/v1/events`, { method: 'POST', body });
    await answer.arrayBuffer();
    const ms = Date.now() - sentAt;
    trial.expect(
      answer.status === 413 && ms < QUICK_MS,
      `Ingest answered ${answer.status} to ${what}, after ${ms} ms.`,
    );
  }
}

/** The flood goes on until another user's burst, planted in the middle of it, is an incident. */
async function flood(trial: Trial, who: string, eventsFrom: (from: number) => FaultEvent[]): Promise<void> {
  const { feed } = trial;
  const startedAt = Date.now();
  let slices = 0;
  feed.extra = (from) => (++slices <= 2 * FLOOD_SLICES ? eventsFrom(from) : []);
  await trial.until('the flood is under way', () => slices >= FLOOD_SLICES / 2);
  const { ms } = await trial.probe();
  trial.expect(slices <= 2 * FLOOD_SLICES, `${who}: another user's burst had to wait for the end of the flood.`);
  await trial.until('the flood is over', () => slices >= FLOOD_SLICES);
  feed.extra = () => [];
  const events = Math.min(slices, 2 * FLOOD_SLICES) * FLOOD_PER_SLICE;
  const perSecond = Math.round(events / (Date.now() - startedAt)) * 1000;
  trial.notes.push(
    `${who}: ${events} events at ${perSecond} a second, amid which a burst was an incident in ${(ms / 1000).toFixed(1)} s.`,
  );
  await trial.recover();
}

/** From Linux's /proc. */
const peakMegabytes = (pid: number) =>
  Math.round(Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024);
