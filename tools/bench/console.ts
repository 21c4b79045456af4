/** Each request is made this many times, and the slowest counts, the cold first one included. */
const ROUNDS = 3;
const WEEK_MINUTES = 10_080;

export interface ViewTiming {
  view: string;
  slowestMs: number;
  /** The request that took that long. */
  request: string;
}

interface Listed {
  id: string;
  user_id: string | null;
  event_count: number;
}

/**
 * The slowest request of each view of the console, at its default range and its widest. It opens the incident with the
 * highest count, one of the whole stream if there is one, and the busiest user. Throws if there is no incident or user.
 */
export async function measureConsole(consoleUrl: string, token?: string): Promise<ViewTiming[]> {
  const slowest = new Map<string, ViewTiming>();

  async function get<Answer>(view: string, path: string, query: Record<string, unknown> = {}): Promise<Answer> {
    const search = new URLSearchParams(
      Object.entries(query).map(([name, value]): [string, string] => [name, String(value)]),
    );
    const request = `/v1/${path}${search.size > 0 ? `?${search}` : ''}`;
    let body = '';
    for (let round = 0; round < ROUNDS; round++) {
      const startedAt = performance.now();
      const response = await fetch(consoleUrl + request, {
        headers: token ? { authorization: `Bearer ${token}` } : {},
      });
      body = await response.text();
      const slowestMs = performance.now() - startedAt;
      if (!response.ok) throw new Error(`${request} answered ${response.status}: ${body}`);
      if (slowestMs > (slowest.get(view)?.slowestMs ?? 0)) slowest.set(view, { view, slowestMs, request });
    }
    return JSON.parse(body);
  }

  // Loads this process's HTTP client, which is no part of the console's time.
  await (await fetch(`${consoleUrl}/healthz`)).text();

  await get('Overview', 'status');
  for (const minutes of [60, WEEK_MINUTES]) await get('Overview', 'traffic', { minutes });
  await get('Overview', 'incidents', { limit: 20, state: 'open' });
  await get('Overview', 'incidents', { limit: 20, q: 'text that no incident has' });
  const { incidents } = await get<{ incidents: Listed[] }>('Overview', 'incidents', { limit: 1000 });

  const [worst] = incidents.filter(({ user_id }) => user_id !== null).sort((a, b) => b.event_count - a.event_count);
  if (!worst) throw new Error("No user's incident is stored, so the Incident view cannot be measured.");
  for (const { id, user_id } of [worst, ...incidents.filter((one) => one.user_id === null).slice(0, 1)]) {
    const path = `incidents/${encodeURIComponent(id)}`;
    const { span } = await get<{ span: { from: string; to: string } }>('Incident', path);
    await get('Incident', `${path}/activity`);
    await get('Incident', `${path}/breakdown`);
    if (user_id === null) await get('Incident', 'traffic', { to: span.to });
    else await get('Incident', 'users/events', { user_id, ...span, limit: 8 });
  }

  const { users } = await get<{ users: { user_id: string }[] }>('User', 'users/busiest');
  if (users.length === 0) throw new Error('No event is stored, so the User view cannot be measured.');
  const [{ user_id }] = users;
  for (const minutes of [60, 360, WEEK_MINUTES]) await get('User', 'users/activity', { user_id, minutes });
  await get('User', 'users/baseline', { user_id });
  await get('User', 'users/profile', { user_id });
  await get('User', 'users/events', { user_id, limit: 8 });
  await get('User', 'incidents', { user_id, limit: 10 });

  for (const period of ['all', 'day', 'minutes']) await get('Leaderboard', 'leaderboard', { period, minutes: 120 });
  for (const active of [true, false]) await get('Silences', 'silences', { active, limit: 20 });
  await get('Pipeline', 'pipeline');
  await get('Pipeline', 'status');
  for (const minutes of [60, 1440]) await get('Data quality', 'quality', { minutes });
  await get('Data quality', 'dead-letters', { limit: 5 });
  return [...slowest.values()];
}
