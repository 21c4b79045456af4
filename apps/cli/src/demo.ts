import type { Installation } from '@spikewatch/service';
import { demoSimulation } from '@spikewatch/simulation';
import { EventPoster, ingestToken } from './event-poster';
import { sendLiveTraffic } from './live-traffic';

/** Sends simulated history and then live traffic. After a restart, only the history that is missing. */
export async function sendDemoTraffic(url: string, { database }: Installation, stop: AbortSignal): Promise<void> {
  const now = Date.now();
  const simulation = demoSimulation(now);
  const [{ newest }] = await database.query<{ newest: Date | null }>(
    'select max(event_timestamp) as newest from user_events where event_timestamp between $1 and $2',
    [new Date(simulation.start), new Date(now)],
  );
  if (newest) for (const _sentBefore of simulation.until(newest.getTime() + 1));
  await sendLiveTraffic(simulation, new EventPoster({ url, token: ingestToken() }), stop);
}
