import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Simulation } from '@spikewatch/simulation';
import { runCli } from '@spikewatch/testing';
import { sendLiveTraffic } from './live-traffic';

const SMALL = ['simulate', '--users', '300', '--duration', '20m'];

test('a file and standard output get the same events, and the labels name users among them', async () => {
  const cwd = mkdtempSync(join(tmpdir(), 'simulate-'));
  try {
    const printed = await runCli(SMALL);
    const written = await runCli([...SMALL, '--out', 'events.jsonl', '--labels', 'labels.json'], { cwd });
    expect([printed.status, printed.stderr, written.status, written.stdout]).toEqual([0, '', 0, '']);
    expect(readFileSync(join(cwd, 'events.jsonl'), 'utf8')).toBe(printed.stdout);
    const labels = JSON.parse(readFileSync(join(cwd, 'labels.json'), 'utf8'));
    expect(labels.length).toBeGreaterThanOrEqual(3);
    for (const label of labels) expect(printed.stdout).toContain(`"user_id":"${label.user_id}"`);
  } finally {
    rmSync(cwd, { recursive: true });
  }
}, 60_000);

test.each([
  ['--users', '0', /whole number from 1/],
  ['--duration', '5', /duration with a unit/],
  ['--start', 'soon', /must be a time/],
])(
  '%s %s is wrong usage',
  async (flag, value, message) => {
    const { status, stderr } = await runCli(['simulate', flag, value]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  },
  60_000,
);

test('live traffic catches up, goes on, and never runs ahead of the clock', async () => {
  const began = Date.now();
  const options = { seed: 1, start: began - 60_000 };
  const stopping = new AbortController();
  const sent = [];
  async function post(lines) {
    sent.push(...lines.map((line) => JSON.parse(line)));
    expect(sent.at(-1).timestamp).toBeLessThanOrEqual(Date.now());
    if (sent.at(-1).timestamp > began + 200) stopping.abort();
  }
  await sendLiveTraffic(new Simulation(options), { post }, stopping.signal);
  expect(sent).toEqual([...new Simulation(options).until(sent.at(-1).timestamp + 1)].slice(0, sent.length));
  expect(sent.at(-1).timestamp).toBeGreaterThan(began);
}, 60_000);
