// The figures behind the manifests' requests and limits: each service alone in a process, on a backlog. Linux only.
// Run `npm run build` first, and then `npx tsx deploy/measure.ts`.
import { SERVICE_NAMES } from '@spikewatch/service';
import { burst, eventually, steadyTraffic, TestPipeline, testServers } from '@spikewatch/testing';
import { readFileSync } from 'node:fs';
import { provideTestServers } from '../tools/servers/test-servers';

const EVENTS = 1_000_000;
const USERS = 100_000;
const SECONDS = 1000;
const POST_EVENTS = 5000;
const POSTERS = 4;
const TICKS_PER_SECOND = 100;
const PATIENCE = { timeoutMs: 300_000 };

function usage(pid: number) {
  const peakKb = Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]);
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13).map(Number);
  return { peakMiB: Math.round(peakKb / 1024), cpuSeconds: (user + system) / TICKS_PER_SECOND };
}

async function measure(pipeline: TestPipeline): Promise<void> {
  const to = Date.now();
  const events = steadyTraffic({ from: to - SECONDS * 1000, to, users: USERS, perSecond: EVENTS / SECONDS });
  await pipeline.start('ingest');
  for (let first = 0; first < EVENTS; first += POSTERS * POST_EVENTS) {
    const starts = Array.from({ length: POSTERS }, (_, index) => first + index * POST_EVENTS);
    await Promise.all(starts.map((start) => pipeline.post(events.slice(start, start + POST_EVENTS))));
  }
  await pipeline.post(burst('last', to));

  await Promise.all(SERVICE_NAMES.filter((name) => name !== 'ingest').map((name) => pipeline.start(name)));
  await eventually(async () => {
    const found = await pipeline.query(`select from incidents where user_id = 'last'`);
    if (found.length === 0) throw new Error('The burst at the end has no incident.');
  }, PATIENCE);
  await pipeline.untilStored(EVENTS + burst('last', to).length, PATIENCE.timeoutMs);
  for (const path of ['/', '/v1/status', '/v1/incidents']) await (await fetch(pipeline.url('console') + path)).text();

  console.table(Object.fromEntries([...pipeline.running].map(({ name, pid }) => [name, usage(pid)])));
  console.table(
    await pipeline.query(
      `select pg_database_size(current_database()) / ${EVENTS} as "bytes an event", count(*) as connections
       from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()`,
    ),
  );
}

async function main(): Promise<void> {
  const servers = await provideTestServers();
  const pipeline = await TestPipeline.create({ env: { ES_HOST: testServers().esHost } });
  try {
    await measure(pipeline);
  } finally {
    await pipeline.close();
    await servers.dispose();
  }
}

void main();
