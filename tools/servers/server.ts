import { afterOwnExit, spawnTethered, type TetherOptions, UNPRIVILEGED_USER } from '@spikewatch/embedded-postgres';
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export interface Server {
  /** Starts it again after `stop` or `kill`, on the same data and port, and waits until it answers. */
  start(): Promise<void>;
  /** Shuts it down in good order. */
  stop(): Promise<void>;
  /** Ends it with SIGKILL. */
  kill(): Promise<void>;
  /** Ends it and deletes its data. This also happens by itself when the calling process is gone. */
  dispose(): Promise<void>;
}

const START_PATIENCE_MS = 240_000;

/** A temporary folder that goes with this process at the latest. */
export function scratchFolder(name: string): { path: string; remove(): void } {
  // Root's servers run as another user, who may be barred from root's own TMPDIR.
  const path = mkdtempSync(join(UNPRIVILEGED_USER ? '/tmp' : tmpdir(), `spikewatch-${name}-`));
  chmodSync(path, 0o711);
  const callOff = afterOwnExit('sleep 2; rm -rf "$1"', path);
  return {
    path,
    remove() {
      rmSync(path, { recursive: true, force: true, maxRetries: 10 });
      callOff();
    },
  };
}

interface Program extends Omit<TetherOptions, 'orphanSignal'> {
  name: string;
  command: string;
  args: string[];
  isReady(): Promise<boolean> | boolean;
}

/** A server that is one program, not yet started. */
export function programServer({ name, command, args, isReady, ...options }: Program): Omit<Server, 'dispose'> {
  let running: Awaited<ReturnType<typeof spawnTethered>> | undefined;
  return {
    async start() {
      if (running?.isRunning()) return;
      const server = (running = await spawnTethered(command, args, { ...options, orphanSignal: 'KILL' }));
      const deadline = Date.now() + START_PATIENCE_MS;
      while (server.isRunning() && Date.now() < deadline) {
        if (await isReady()) return;
        await sleep(200);
      }
      await server.end('SIGKILL');
      throw new Error(`${name} did not start:\n${server.lastOutput()}`);
    },
    stop: async () => running?.end('SIGTERM'),
    kill: async () => running?.end('SIGKILL'),
  };
}

/** Starts a server for the first time, and ties its folder to it. */
export async function firstStart(server: Omit<Server, 'dispose'>, folder: { remove(): void }): Promise<Server> {
  const dispose = () => server.kill().then(folder.remove);
  try {
    await server.start();
  } catch (error) {
    await dispose();
    throw error;
  }
  return { ...server, dispose };
}

export async function answersOk(url: string, headers?: Record<string, string>): Promise<boolean> {
  try {
    const response = await fetch(url, { headers, signal: AbortSignal.timeout(10_000) });
    await response.arrayBuffer();
    return response.ok;
  } catch {
    return false;
  }
}
