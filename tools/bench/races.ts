import { setTimeout as sleep } from 'node:timers/promises';
import type { Arena, Contestant, Encoder } from './arena';
import { cpuSince } from './processes';
import { burst, traffic } from './traffic';

export const BACKLOG = { events: 3_000_000, users: 100_000, perSecond: 5000, burstSize: 2000 };
const LIVE = {
  users: 20_000,
  perSecond: 1000,
  historyMs: 600_000,
  bursts: 100,
  warmUpBursts: 15,
  everyMs: 700,
  burstSize: 400,
};
const TICK_MS = 20;

export interface BacklogOptions extends Partial<typeof BACKLOG> {
  encode?: Encoder;
  settings?: Record<string, string>;
}

export interface BacklogResult {
  eventsPerSecond: number;
  peakMegabytes: number;
  /** By process. Postgres's includes the harness's own counting. */
  cpuSecondsPerMillion: Record<string, number>;
}

/** From the first stored row until every count is right and a burst at the very end has its alert. */
export async function backlog(
  arena: Arena,
  contestant: Contestant,
  options: BacklogOptions = {},
): Promise<BacklogResult> {
  const race = { ...BACKLOG, ...options };
  const end = Date.now();
  await arena.preload(traffic(race, end - (1000 * race.events) / race.perSecond, end), race.encode);
  await arena.preload(burst('last', race.burstSize, end), race.encode);
  const total = race.events + race.burstSize;
  const cpuBefore = arena.cpuSeconds();
  await arena.start(contestant, race.settings);
  await arena.until('exists (select from user_events) or exists (select from user_activity_summary)', 100);
  const startedAt = Date.now();
  await arena.untilStored(total);
  const storedAt = Date.now();

  // Alerts are read only now, so that reading them takes no CPU from the contestant.
  let alertedAt: number | undefined;
  await arena.onAlert((user, publishedAt) => void (user === 'last' && (alertedAt ??= publishedAt)));
  for (let waited = 0; alertedAt === undefined; waited++, await sleep(100)) {
    if (waited > 3000) throw new Error('The final burst raised no alert.');
  }
  const cpu = Object.entries(cpuSince(cpuBefore, arena.cpuSeconds()));
  return {
    eventsPerSecond: Math.round((1000 * total) / (Math.max(storedAt, alertedAt) - startedAt)),
    peakMegabytes: arena.peakMegabytes,
    cpuSecondsPerMillion: Object.fromEntries(
      cpu.map(([name, seconds]) => [name, Math.round((1e7 * seconds) / total) / 10]),
    ),
  };
}

export interface LiveResult {
  p50Ms: number;
  p99Ms: number;
  missed: number;
}

/** From sending a burst to reading its alert, amid steady traffic. */
export async function live(
  arena: Arena,
  contestant: Contestant,
  settings?: Record<string, string>,
): Promise<LiveResult> {
  let sentUntil = Date.now();
  await arena.send(traffic(LIVE, sentUntil - LIVE.historyMs, sentUntil));
  const sentAt = new Map<string, number>();
  const delays: number[] = [];
  await arena.onAlert((user) => {
    const since = sentAt.get(user);
    if (since !== undefined) delays.push(performance.now() - since);
    sentAt.delete(user);
  });
  await arena.start(contestant, settings);

  let isRunning = true;
  const background = (async () => {
    for (; isRunning; await sleep(TICK_MS)) await arena.send(traffic(LIVE, sentUntil, (sentUntil = Date.now())));
  })();
  try {
    const isRecent = `window_seconds = 5 and window_start > now() - interval '6 s'`;
    await arena.until(`exists (select from user_activity_summary where ${isRecent})`, 1000);
    for (let index = -LIVE.warmUpBursts; index < LIVE.bursts; index++, await sleep(LIVE.everyMs)) {
      if (index >= 0) sentAt.set(`burst${index}`, performance.now());
      await arena.send(burst(`burst${index}`, LIVE.burstSize, Date.now()));
    }
    for (let waited = 0; sentAt.size > 0 && waited < 100; waited++) await sleep(100);
  } finally {
    isRunning = false;
    await background;
  }
  delays.sort((a, b) => a - b);
  const quantile = (share: number) => Math.round(delays[Math.ceil(share * delays.length) - 1]);
  return { p50Ms: quantile(0.5), p99Ms: quantile(0.99), missed: sentAt.size };
}
