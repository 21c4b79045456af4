import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';

export interface LiveProcess {
  program: string;
  /** Tells this process from any other that had or will have its pid, also across reboots. */
  identity: string;
}

/** Undefined if there is no such process, or it is dead and only waits to be reaped. */
export function liveProcess(pid: number): LiveProcess | undefined {
  try {
    const { state, program, start } = process.platform === 'linux' ? fromProc(pid) : fromPs(pid);
    if (/^[ZX]/.test(state)) return undefined;
    return { program, identity: `${pid}-${createHash('sha256').update(start).digest('hex').slice(0, 16)}` };
  } catch {
    return undefined;
  }
}

export const pidOf = (identity: string): number => Number.parseInt(identity, 10);
export const isAlive = (identity: string): boolean => liveProcess(pidOf(identity))?.identity === identity;

function fromProc(pid: number) {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  const nameEnd = stat.lastIndexOf(')');
  const fields = stat.slice(nameEnd + 2).split(' ');
  const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8');
  return { state: fields[0], program: stat.slice(stat.indexOf('(') + 1, nameEnd), start: boot + fields[19] };
}

function fromPs(pid: number) {
  const line = execFileSync('/bin/ps', ['-o', 'stat=,lstart=,ucomm=', '-p', String(pid)], {
    encoding: 'utf8',
    env: { LC_ALL: 'C', TZ: 'UTC' },
  });
  const [state, ...fields] = line.trim().split(/\s+/);
  return { state, start: fields.slice(0, 5).join(' '), program: fields.slice(5).join(' ') };
}
