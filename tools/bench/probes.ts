// Measures of Spikewatch alone, most of them taken in an arena where a backlog has just been read.
import { SchemaRegistry } from '@kafkajs/confluent-schema-registry';
import { eventually, registerSchema, testServers } from '@spikewatch/testing';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Arena, Contestant, Encoder } from './arena';
import { cpuSince } from './processes';
import { BACKLOG } from './races';
import { burst, traffic } from './traffic';

const INGEST = { events: 600_000, batch: 500, senders: 4 };
const IDLE_MS = { settling: 15_000, first: 30_000, whole: 90_000 };

export async function avroEncoder(subject: string): Promise<Encoder> {
  const types = { user_id: ['long', 'string'], event_type: 'string', movie_id: 'long', timestamp: 'long' };
  const schema = {
    type: 'record',
    name: 'Event',
    fields: Object.entries(types).map(([name, type]) => ({ name, type })),
  };
  const registry = new SchemaRegistry({ host: testServers().registryUrl });
  const id = await registerSchema(subject, schema);
  const codec = await registry.getSchema(id);
  const frame = Buffer.alloc(5);
  frame.writeInt32BE(id, 1);
  return (event) => Buffer.concat([frame, codec.toBuffer(event)]);
}

/** All saved state, journals included, over the users that have a baseline. */
export async function savedState(arena: Arena): Promise<{ users: number; bytesPerUser: number }> {
  const [{ users, bytes }] = await arena.rows<{ users: string; bytes: string }>(
    `select (select sum((status ->> 'users')::bigint) from spikewatch_positions) as users,
            (select sum(octet_length(chunk)) from spikewatch_state) as bytes`,
  );
  return { users: Number(users), bytesPerUser: Math.round(Number(bytes) / Number(users)) };
}

/** From `kill -9` until a burst sent right after it has been through every stage. */
export async function secondsToRecover(arena: Arena, contestant: Contestant): Promise<number> {
  const killedAt = Date.now();
  await arena.kill();
  await arena.send(burst('after the crash', BACKLOG.burstSize, killedAt));
  await arena.start(contestant);
  await arena.until(`exists (select from incidents where user_id = 'after the crash')`, 50);
  return (Date.now() - killedAt) / 1000;
}

/** The slowest of these plain queries, over a busy, a middling and a quiet user. */
export async function slowestLookUpMs(arena: Arena): Promise<number> {
  let slowest = 0;
  for (const user of [1, 1000, 90_000]) {
    for (const query of [
      `select * from user_events where user_id = '${user}' order by event_timestamp desc limit 100`,
      `select * from user_activity_summary where user_id = '${user}' and window_seconds = 5 order by window_start desc limit 100`,
    ]) {
      const startedAt = performance.now();
      if ((await arena.rows(query)).length === 0) throw new Error(`No rows for: ${query}`);
      slowest = Math.max(slowest, performance.now() - startedAt);
    }
  }
  return Math.round(slowest);
}

/** The share of a core that the contestant uses once traffic has stopped. At first V8 also shrinks each heap, once. */
export async function idleCoreShare(arena: Arena, contestant: Contestant): Promise<{ first: number; whole: number }> {
  const end = Date.now();
  await arena.send(traffic({ users: 1000, perSecond: 100 }, end - 600_000, end));
  await arena.start(contestant);
  await arena.untilStored(60_000);
  await sleep(IDLE_MS.settling);
  const before = arena.cpuSeconds();
  const shareOver = (ms: number) => {
    const used = cpuSince(before, arena.cpuSeconds());
    return Object.keys(contestant).reduce((sum, name) => sum + used[name], 0) / (ms / 1000);
  };
  await sleep(IDLE_MS.first);
  const first = shareOver(IDLE_MS.first);
  await sleep(IDLE_MS.whole - IDLE_MS.first);
  return { first, whole: shareOver(IDLE_MS.whole) };
}

/** The leaderboard gives way to a backlog, so this is how long it then takes to count one. */
export async function secondsToCountItems(arena: Arena): Promise<number> {
  const startedAt = new Date();
  await arena.until(`(select counted_through from spikewatch_leaderboard) >= '${startedAt.toISOString()}'`, 500);
  return Math.round((Date.now() - startedAt.getTime()) / 1000);
}

/** Events a second that Kafka acknowledges: through ingest, and from kafkajs with the same batches and concurrency. */
export async function ingestRates(arena: Arena, ingest: Contestant): Promise<{ http: number; kafkajs: number }> {
  const end = Date.now();
  const events = [...traffic(BACKLOG, end - (1000 * INGEST.events) / BACKLOG.perSecond, end)];
  const rate = async (send: (batch: typeof events) => Promise<void>) => {
    const startedAt = performance.now();
    let next = 0;
    const sender = async () => {
      while (next < events.length) await send(events.slice(next, (next += INGEST.batch)));
    };
    await Promise.all(Array.from({ length: INGEST.senders }, sender));
    return Math.round((1000 * events.length) / (performance.now() - startedAt));
  };
  const post = async (batch: typeof events) => {
    const answer = await fetch(`http://127.0.0.1:${arena.port}/v1/events`, {
      method: 'POST',
      body: JSON.stringify(batch),
    });
    const { accepted } = (await answer.json()) as { accepted?: number };
    if (accepted !== batch.length) throw new Error(`Ingest answered ${answer.status}.`);
  };
  await arena.start(ingest);
  await eventually(() => post(events.slice(0, 1)));
  return { kafkajs: await rate((batch) => arena.send(batch)), http: await rate(post) };
}
