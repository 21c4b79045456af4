import { setTimeout as sleep } from 'node:timers/promises';
import type { Simulation } from '@spikewatch/simulation';

const BATCH_EVENTS = 10_000;
const LIVE_STEP_MS = 100;

/** Where lines go: an `EventPoster`, or anything else that can take them. */
export interface LineSink {
  post(lines: string[]): Promise<unknown>;
}

/** Sends the events before `end` as fast as the sink takes them. */
export async function sendTraffic(simulation: Simulation, sink: LineSink, end: number, stop?: AbortSignal) {
  let lines: string[] = [];
  for (const event of simulation.until(end)) {
    if (lines.push(JSON.stringify(event)) < BATCH_EVENTS) continue;
    await sink.post(lines);
    if (stop?.aborted) return;
    lines = [];
  }
  if (lines.length > 0) await sink.post(lines);
}

/** Sends the history up to now, and then keeps pace with the clock until `stop` or `end`. */
export async function sendLiveTraffic(simulation: Simulation, sink: LineSink, stop: AbortSignal, end = Infinity) {
  try {
    while (!stop.aborted) {
      const now = Date.now();
      await sendTraffic(simulation, sink, Math.min(now, end), stop);
      if (now >= end) return;
      await sleep(LIVE_STEP_MS, undefined, { signal: stop });
    }
  } catch (error) {
    // Ingest may be stopping for the same reason as we are.
    if (!stop.aborted) throw error;
  }
}
