import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { parseTimestamp } from '@spikewatch/events';
import { type Planting, Random, regularPlantings, Simulation, type SimulationOptions } from '@spikewatch/simulation';
import type { CaseLabel } from './f1';

const HOUR_MS = 3_600_000;
const START = Date.UTC(2026, 2, 2, 8);
const ANOMALIES = 40;

export interface CaseEvent {
  user_id: string;
  event_type?: string;
  timestamp: number;
}

/** One seed of a case. Its events are in time order. */
export interface Run {
  events: CaseEvent[];
  labels: CaseLabel[];
}

export interface Case {
  name: string;
  /** Loaded one at a time, to keep memory down. */
  runs: (() => Run)[];
}

const MIXES: Record<string, Partial<SimulationOptions> & { hours: number }> = {
  shop: { hours: 5, users: 4000 },
  machines: { hours: 3, users: 500, integrations: 30, jobs: 50 },
  small: { hours: 8, users: 300, integrations: 2, jobs: 2 },
  'busy-api': { hours: 1, users: 1000, integrations: 6, jobs: 6, pace: 10, visitsPerDay: 24 },
  'quiet-week': { hours: 168, users: 1000, integrations: 0, jobs: 0, visitsPerDay: 1 },
};

export const simulatedCases = (seeds: number): Case[] =>
  Object.entries(MIXES).map(([name, { hours, ...mix }]) => ({
    name,
    runs: Array.from({ length: seeds }, (_, index) => () => simulate(index + 1, hours * HOUR_MS, mix)),
  }));

function simulate(seed: number, lengthMs: number, mix: Partial<SimulationOptions>): Run {
  const firstAnomalyAfterMs = lengthMs / 4;
  const everyMs = (0.7 * lengthMs) / ANOMALIES;
  const planned = regularPlantings(new Random(seed, 'quality'), START + firstAnomalyAfterMs, everyMs);
  const plantings = Array.from({ length: ANOMALIES }, (): Planting => planned.next().value);
  const simulation = new Simulation({ ...mix, seed, start: START, plantings });
  return { events: [...simulation.until(START + lengthMs)], labels: simulation.labels };
}

/** Each path is a case or a folder of cases. Names that differ only in a final number are seeds of one case. */
export function outsideCases(paths: readonly string[]): Case[] {
  const cases = new Map<string, Case>();
  for (const folder of paths.flatMap(caseFolders)) {
    const name = basename(resolve(folder)).replace(/[-_.]?(seed)?[-_.]?\d+$/, '') || basename(resolve(folder, '..'));
    const one = cases.get(name) ?? { name, runs: [] };
    one.runs.push(() => readRun(folder));
    cases.set(name, one);
  }
  return [...cases.values()];
}

function caseFolders(path: string): string[] {
  const isCase = (folder: string) => existsSync(join(folder, 'labels.json'));
  if (isCase(path)) return [path];
  const inside = existsSync(path)
    ? readdirSync(path)
        .map((name) => join(path, name))
        .filter(isCase)
    : [];
  if (inside.length === 0) throw new Error(`${path} has no labels.json, no windows.json and no folders of cases.`);
  return inside;
}

function readRun(folder: string): Run {
  const file = join(folder, 'events.jsonl');
  const events = readFileSync(file, 'utf8')
    .trim()
    .split('\n')
    .map((line, index): CaseEvent => {
      const { user_id, event_type, timestamp } = JSON.parse(line);
      const time = parseTimestamp(timestamp);
      if (user_id == null || time === undefined)
        throw new Error(`${file}, line ${index + 1}: no user_id or timestamp.`);
      return { user_id: String(user_id), event_type, timestamp: time };
    });
  events.sort((a, b) => a.timestamp - b.timestamp);
  return { events, labels: JSON.parse(readFileSync(join(folder, 'labels.json'), 'utf8')) };
}
