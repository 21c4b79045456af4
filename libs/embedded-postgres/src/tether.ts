import { spawn, type SpawnOptions } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';
import type { Socket } from 'node:net';

/**
 * Runs a shell script once this process is gone, however it went: a shell waits on a pipe that only we hold.
 * Returns a function that calls it off.
 */
export function afterOwnExit(script: string, ...args: string[]): () => void {
  const watcher = spawn('/bin/sh', ['-c', `read _; ${script}`, 'spikewatch-tether', ...args], {
    cwd: '/',
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  // Without a shell, as in a distroless image, the container's end does the cleaning.
  watcher.on('error', () => {});
  watcher.unref();
  (watcher.stdin as Socket).unref();
  return () => void watcher.kill('SIGKILL');
}

export interface TetheredProcess {
  pid: number;
  exited: Promise<void>;
  isRunning(): boolean;
  /** The last lines that it wrote. */
  lastOutput(): string;
  /** Sends the signal to its process group, since it may be only a launcher, and waits for the exit. */
  end(signal: NodeJS.Signals): Promise<void>;
}

export interface TetherOptions extends Pick<SpawnOptions, 'cwd' | 'env' | 'uid' | 'gid'> {
  logFile: string;
  /** What the server is sent if we die first. */
  orphanSignal: 'INT' | 'KILL';
}

/** Starts a server in a session of its own, out of reach of the terminal's Ctrl-C, that still never outlives us. */
export async function spawnTethered(
  command: string,
  args: string[],
  { logFile, orphanSignal, ...options }: TetherOptions,
): Promise<TetheredProcess> {
  const log = openSync(logFile, 'w', 0o600);
  const child = spawn(command, args, { ...options, detached: true, stdio: ['ignore', log, log] });
  closeSync(log);
  const { pid } = child;
  if (pid === undefined) throw await new Promise((resolve) => child.once('error', resolve));

  const untether = afterOwnExit(`kill -${orphanSignal} "-$1"`, String(pid));
  const exited = new Promise((resolve) => child.once('exit', resolve)).then(untether);
  const isRunning = () => child.exitCode === null && child.signalCode === null;
  return {
    pid,
    exited,
    isRunning,
    lastOutput: () => readFileSync(logFile, 'utf8').trimEnd().split('\n').slice(-20).join('\n'),
    end(signal) {
      try {
        if (isRunning()) process.kill(-pid, signal);
      } catch {
        // It has died, and we are about to hear of it.
      }
      return exited;
    },
  };
}
