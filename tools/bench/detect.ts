// Times the built `spikewatch detect --json` on generated JSON lines: tsx tools/bench/detect.ts [EVENTS...]
import { execFile } from 'node:child_process';
import { createWriteStream } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';

const CLI = join(__dirname, '../../dist/cli.js');
const START_MS = Date.UTC(2024, 0, 1);
const EVENT_GAP_MS = 5;
const LINES_A_WRITE = 10_000;
const TYPES = ['view', 'view', 'view', 'click', 'add_to_cart', 'purchase'];
const PROBE = `process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())));`;

export interface DetectCase {
  events: number;
  users: number;
  isShuffled?: boolean;
}

export interface DetectResult extends DetectCase {
  seconds: number;
  /** Of all threads. */
  cpuSeconds: number;
  eventsPerSecond: number;
  peakMegabytes: number;
}

/** Ten times the events shows how time grows, and ten times the users how memory does. */
export const DETECT_CASES: DetectCase[] = [
  { events: 1_000_000, users: 20_000 },
  { events: 10_000_000, users: 20_000 },
  { events: 1_000_000, users: 200_000 },
  { events: 1_000_000, users: 20_000, isShuffled: true },
];

function* chunksOf({ events, users, isShuffled }: DetectCase): Generator<string> {
  let state = 1;
  const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
  for (let first = 0; first < events; first += LINES_A_WRITE) {
    const lines = Array.from({ length: Math.min(LINES_A_WRITE, events - first) }, (_, at) =>
      JSON.stringify({
        user_id: Math.floor(users * random() ** 2),
        event_type: TYPES[Math.floor(TYPES.length * random())],
        item_id: Math.floor(50_000 * random()),
        timestamp: START_MS + EVENT_GAP_MS * (isShuffled ? Math.floor(events * random()) : first + at),
      }),
    );
    yield `${lines.join('\n')}\n`;
  }
}

/** Each case is one whole process with default settings, start-up included. */
export async function benchDetect(cases = DETECT_CASES): Promise<DetectResult[]> {
  const folder = await mkdtemp(join(tmpdir(), 'spikewatch-bench-'));
  const [file, probe] = [join(folder, 'events.jsonl'), join(folder, 'probe.cjs')];
  const results: DetectResult[] = [];
  try {
    await writeFile(probe, PROBE);
    for (const one of cases) {
      await pipeline(chunksOf(one), createWriteStream(file));
      const start = performance.now();
      const args = ['--require', probe, CLI, 'detect', file, '--json'];
      const { stderr } = await promisify(execFile)(process.execPath, args, { cwd: folder, env: { TMPDIR: folder } });
      const seconds = (performance.now() - start) / 1000;
      if (!stderr.includes(` in ${one.events.toLocaleString('en-US')} events`)) {
        throw new Error(`detect did not judge every event:\n${stderr}`);
      }
      const usage: NodeJS.ResourceUsage = JSON.parse(stderr.slice(stderr.lastIndexOf('{')));
      results.push({
        ...one,
        seconds: Number(seconds.toFixed(2)),
        cpuSeconds: Number(((usage.userCPUTime + usage.systemCPUTime) / 1e6).toFixed(2)),
        eventsPerSecond: Math.round(one.events / seconds),
        peakMegabytes: Math.round(usage.maxRSS / 1024),
      });
    }
    return results;
  } finally {
    await rm(folder, { recursive: true });
  }
}

if (require.main === module) {
  const cases = process.argv.slice(2).map((events) => ({ ...DETECT_CASES[0], events: Number(events) }));
  void benchDetect(cases.length > 0 ? cases : undefined).then(console.table);
}
