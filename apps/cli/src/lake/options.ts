import { integer } from '@spikewatch/settings';
import type { Command } from 'commander';
import { argument } from '../argument';

export interface EngineFlags {
  memory?: string;
  threads?: number;
}

export function names(text: string): string[] {
  const all = text.split(',').map((name) => name.trim());
  if (all.includes('')) throw new Error('must be names with commas between them');
  return [...new Set(all)];
}

function date(text: string): string {
  if (!/^\d{4}-\d\d-\d\d$/.test(text) || !new Date(text).toJSON()?.startsWith(text)) {
    throw new Error('must be a date, such as 2026-03-31');
  }
  return text;
}

export const addEngineOptions = (command: Command): Command =>
  command
    .option('--memory <size>', 'what the engine may use before it spills to disk, such as 4GB')
    .option('--threads <n>', 'default: one for each core', argument(integer(1, 1024)));

export const addDateOptions = (command: Command): Command =>
  command
    .option('--from <date>', "the first UTC date (default: the oldest event's)", argument(date))
    .option('--to <date>', "the last UTC date (default: the newest event's)", argument(date));
