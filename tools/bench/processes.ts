// What processes use, from Linux's /proc.
import { readdirSync, readFileSync } from 'node:fs';

const TICKS_PER_SECOND = 100;

interface ProcessEntry {
  pid: string;
  group: number;
  command: string;
  /** With that of its children that have ended. */
  cpuSeconds: number;
}

/** A process may end at any moment. */
function read(pid: string, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

function processes(): ProcessEntry[] {
  return readdirSync('/proc')
    .filter(Number)
    .map((pid) => {
      const fields = (read(pid, 'stat').split(') ').at(-1) ?? '').split(' ').map(Number);
      const ticks = fields.slice(11, 15).reduce((sum, part) => sum + part, 0);
      return { pid, group: fields[2], command: read(pid, 'cmdline'), cpuSeconds: ticks / TICKS_PER_SECOND };
    });
}

const sum = (numbers: number[]) => numbers.reduce((total, number) => total + number, 0);

/** Resident memory of these process groups, with shared pages counted once. */
export function groupMegabytes(groups: number[]): number {
  const members = processes().filter(({ group }) => groups.includes(group));
  return sum(members.map(({ pid }) => Number(/^Pss:\s+(\d+)/m.exec(read(pid, 'smaps_rollup'))?.[1] ?? 0))) / 1024;
}

/** CPU seconds so far of each named process group, and of every Postgres and Kafka on the machine. */
export function cpuSeconds(groups: Record<string, number>): Record<string, number> {
  const all = processes();
  const used = (belongs: (entry: ProcessEntry) => boolean) => sum(all.filter(belongs).map((entry) => entry.cpuSeconds));
  return {
    ...Object.fromEntries(Object.entries(groups).map(([name, id]) => [name, used(({ group }) => group === id)])),
    Postgres: used(({ command }) => /^(postgres: |\S*\/postgres\0)/.test(command)),
    Kafka: used(({ command }) => command.includes('\0kafka.Kafka\0')),
  };
}

export const cpuSince = (before: Record<string, number>, now: Record<string, number>): Record<string, number> =>
  Object.fromEntries(Object.entries(now).map(([name, seconds]) => [name, seconds - (before[name] ?? 0)]));
