import {
  type EmbeddedPostgres,
  type EmbeddedPostgresOptions,
  freePort,
  startEmbeddedPostgres,
  UNPRIVILEGED_USER,
} from '@spikewatch/embedded-postgres';
import { chmodSync, chownSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeCertificate } from './certificate';
import { firstStart, scratchFolder, type Server } from './server';

export interface PostgresOptions extends Pick<EmbeddedPostgresOptions, 'password' | 'parameters'> {
  preferredPort?: number;
  /** Takes only TLS connections. */
  tls?: boolean;
}

export interface PostgresServer extends Server {
  url: string;
  caFile?: string;
}

export async function startPostgres({
  preferredPort,
  tls,
  password,
  parameters,
}: PostgresOptions = {}): Promise<PostgresServer> {
  const folder = scratchFolder('postgres');
  const port = await freePort(preferredPort);
  const tlsParameters = tls ? await secure(folder.path) : undefined;
  const options = {
    dataDir: folder.path,
    port,
    password,
    parameters: { max_connections: 400, ...tlsParameters, ...parameters },
  };
  let running: EmbeddedPostgres | undefined;
  let url = '';

  async function stop() {
    await running?.stop();
    running = undefined;
  }
  async function start() {
    running ??= await startEmbeddedPostgres(options);
    url = running.url;
  }
  async function kill() {
    if (running) process.kill(running.pid, 'SIGKILL');
    await stop();
  }
  const server = await firstStart({ start, stop, kill }, folder);
  // A killed Postgres would leave its shared memory behind.
  return { ...server, url, caFile: tlsParameters?.ssl_cert_file, dispose: () => stop().then(folder.remove) };
}

async function secure(folder: string) {
  const { certificateFile, keyFile } = await makeCertificate(folder);
  const rules = join(folder, 'pg_hba.conf');
  writeFileSync(rules, 'hostssl all all 127.0.0.1/32 scram-sha-256\n');
  for (const file of [certificateFile, keyFile, rules]) {
    chmodSync(file, 0o600);
    if (UNPRIVILEGED_USER) chownSync(file, UNPRIVILEGED_USER.uid, UNPRIVILEGED_USER.gid);
  }
  return { ssl: 'on', ssl_cert_file: certificateFile, ssl_key_file: keyFile, hba_file: rules };
}
