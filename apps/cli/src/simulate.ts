import { closeSync, openSync, writeFile, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { Simulation } from '@spikewatch/simulation';
import { ignoreClosedPipes, plural, say } from './detect/terminal';
import { EventPoster, ingestToken } from './event-poster';
import { type LineSink, sendLiveTraffic, sendTraffic } from './live-traffic';
import { stopSignal } from './stop-signal';
import { UsageError } from './usage-error';

const DEFAULT_START = Date.UTC(2026, 2, 2, 8);
const DEFAULT_DURATION_MS = 2 * 3_600_000;
const LONGEST_CALM_START_MS = 30 * 60_000;

export interface SimulateOptions {
  seed: number;
  users: number;
  duration?: number;
  start?: number;
  labels?: string;
  eventIds?: boolean;
  out?: string;
  url?: string;
  live?: boolean;
}

export async function simulate(options: SimulateOptions): Promise<void> {
  const { seed, users, eventIds, url, live, duration = live ? Infinity : DEFAULT_DURATION_MS } = options;
  const start = options.start ?? (live ? Date.now() : url ? Date.now() - duration : DEFAULT_START);
  const firstAnomalyAfterMs = Math.min(duration / 4, LONGEST_CALM_START_MS);
  const simulation = new Simulation({ seed, users, start, eventIds, firstAnomalyAfterMs });
  const [outFile, labelsFile] = [options.out, options.labels].map((path) => (path ? create(path) : undefined));

  const stopping = new AbortController();
  stopSignal().addEventListener('abort', () => stopping.abort());
  let [events, rejected] = [0, 0];
  const poster = url ? posterFor(url) : undefined;
  const sink: LineSink = {
    async post(lines) {
      if (poster) rejected += (await poster.post(lines)).rejected.length;
      else if (outFile !== undefined) await write(outFile, lines);
      else if (!(await print(lines))) stopping.abort();
      events += lines.length;
    },
  };

  ignoreClosedPipes();
  if (live) await sendLiveTraffic(simulation, sink, stopping.signal, start + duration);
  else await sendTraffic(simulation, sink, start + duration, stopping.signal);

  if (labelsFile !== undefined) writeFileSync(labelsFile, `${JSON.stringify(simulation.labels, null, 1)}\n`);
  for (const file of [outFile, labelsFile]) if (file !== undefined) closeSync(file);
  if (poster || outFile !== undefined)
    say(`${plural(events, 'event')}; anomalies planted: ${simulation.labels.length}.`);
  if (rejected > 0) say(`Ingest rejected ${plural(rejected, 'event')}; "spikewatch dlq list" says why.`);
}

function posterFor(url: string): EventPoster {
  const { username, password } = new URL(url);
  if (username || password) throw new UsageError('--url takes no user or password. Set INGEST_TOKEN instead.');
  return new EventPoster({ url, token: ingestToken() });
}

function create(path: string): number {
  try {
    return openSync(path, 'w');
  } catch (error) {
    throw new Error(`Cannot write ${path}: ${(error as Error).message}`, { cause: error });
  }
}

const joined = (lines: string[]): string => `${lines.join('\n')}\n`;

const write = (file: number, lines: string[]): Promise<void> => promisify(writeFile)(file, joined(lines));

/** False once the reader has gone. The extra turn of the event loop lets a Ctrl-C through when writes are synchronous. */
const print = (lines: string[]): Promise<boolean> =>
  new Promise((resolve) => process.stdout.write(joined(lines), (error) => setImmediate(resolve, !error)));
