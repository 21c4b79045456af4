import { mkdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inCluster } from './account';
import { postgresBinaries } from './binaries';
import { claimFolder } from './claim';
import { Cluster } from './cluster';
import { freePort, isPortFree } from './ports';
import { isAlive, liveProcess, pidOf } from './processes';
import { spawnTethered, type TetheredProcess } from './tether';

export interface EmbeddedPostgresOptions {
  dataDir: string;
  /** By default the port of the last run if it is free, or else any free one. */
  port?: number;
  /** For a new database, in place of a generated one. */
  password?: string;
  /** Server parameters, as in postgresql.conf. */
  parameters?: Record<string, string | number>;
}

export interface EmbeddedPostgres {
  url: string;
  pid: number;
  /** Resolves when the server has ended, for whatever reason. */
  exited: Promise<void>;
  stop(): Promise<void>;
}

const LEFTOVER_PATIENCE_MS = 60_000;
// Postgres's "fast" shutdown: it ends the sessions and writes a checkpoint.
const SHUTDOWN = 'SIGINT';

/** Starts the Postgres under `dataDir`, making it first if need be. It ends with this process at the latest. */
export async function startEmbeddedPostgres(options: EmbeddedPostgresOptions): Promise<EmbeddedPostgres> {
  const cluster = new Cluster(options.dataDir);
  const claim = await claimCluster(cluster, resolve(options.dataDir));
  try {
    const binaries = postgresBinaries();
    const last = cluster.readState();
    await clearLeftovers(cluster, last?.process);
    await cluster.prepare(binaries, options.password);
    if (options.port !== undefined && !(await isPortFree(options.port))) {
      throw new Error(`The embedded Postgres cannot listen on 127.0.0.1:${options.port}: the port is in use.`);
    }
    const port = options.port ?? (await freePort(last?.port));
    const server = await launch(cluster, binaries, port, options.parameters);
    return {
      url: cluster.url(port),
      pid: server.pid,
      exited: server.exited,
      stop: () => server.end(SHUTDOWN).then(claim.release),
    };
  } catch (error) {
    claim.release();
    throw error;
  }
}

/** The URL of the embedded Postgres that is running under `dataDir`, if one is. */
export async function findEmbeddedPostgres(dataDir: string): Promise<string | undefined> {
  const cluster = new Cluster(dataDir);
  const state = cluster.readState();
  return state && isAlive(state.process) && cluster.readPidFile()?.isReady ? cluster.url(state.port) : undefined;
}

async function claimCluster(cluster: Cluster, dataDir: string) {
  let claim;
  try {
    mkdirSync(cluster.home, { recursive: true, mode: 0o700 });
    claim = await claimFolder(cluster.home);
  } catch (error) {
    throw new Error(`DATA_DIR ${dataDir} cannot be used: ${(error as Error).message}`);
  }
  if ('release' in claim) return claim;
  throw new Error(
    `DATA_DIR ${dataDir} is in use by another Spikewatch (process ${claim.heldBy}). Stop that one, or set another DATA_DIR.`,
  );
}

/** Stops a server whose owner was killed, and removes the pid file of one that was killed itself. */
async function clearLeftovers(cluster: Cluster, orphan: string | undefined): Promise<void> {
  const deadline = Date.now() + LEFTOVER_PATIENCE_MS;
  while (orphan && isAlive(orphan)) {
    if (Date.now() > deadline) {
      throw new Error(`The Postgres of an earlier run (process ${pidOf(orphan)}) does not stop. End it and try again.`);
    }
    try {
      process.kill(pidOf(orphan), SHUTDOWN);
    } catch {
      // It has just gone, or the deadline will report it.
    }
    await sleep(100);
  }
  // Postgres would take any process with that pid, even a dead one not yet reaped, for a running server.
  const stale = cluster.readPidFile();
  if (stale && liveProcess(stale.pid)?.program !== 'postgres') rmSync(cluster.pidFile, { force: true });
}

async function launch(
  cluster: Cluster,
  binaries: string,
  port: number,
  parameters: EmbeddedPostgresOptions['parameters'],
): Promise<TetheredProcess> {
  const all = {
    log_checkpoints: 'off',
    ...parameters,
    port,
    listen_addresses: '127.0.0.1',
    unix_socket_directories: '',
  };
  const args = Object.entries(all).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
  const deadline = Date.now() + LEFTOVER_PATIENCE_MS;
  for (;;) {
    const server = await spawnTethered(join(binaries, 'postgres'), args, {
      ...inCluster(cluster.data),
      logFile: cluster.logFile,
      orphanSignal: 'INT',
    });
    cluster.writeState({ port, process: liveProcess(server.pid)?.identity ?? '' });
    // No deadline here: recovery after a crash takes as long as it takes.
    while (server.isRunning()) {
      const status = cluster.readPidFile();
      if (status?.pid === server.pid && status.isReady) return server;
      await sleep(20);
    }
    // The sessions of a killed server take a moment to notice, and hold its memory until then.
    const output = server.lastOutput();
    if (!output.includes('pre-existing shared memory block') || Date.now() > deadline) {
      throw new Error(`The embedded Postgres in ${cluster.data} did not start:\n${output}`);
    }
    await sleep(200);
  }
}
