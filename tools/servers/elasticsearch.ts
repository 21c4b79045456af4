import { freePort, UNPRIVILEGED_USER } from '@spikewatch/embedded-postgres';
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { elasticsearchDistribution } from './downloads';
import { javaHome, run } from './java';
import { answersOk, firstStart, programServer, scratchFolder, type Server } from './server';

export interface ElasticsearchOptions {
  preferredPort?: number;
  /** Turns security on, with this password for the user `elastic`. */
  password?: string;
  /** More settings, as in elasticsearch.yml. */
  settings?: Record<string, string | number | boolean>;
}

export interface ElasticsearchServer extends Server {
  url: string;
}

export async function startElasticsearch({
  preferredPort,
  password,
  settings,
}: ElasticsearchOptions = {}): Promise<ElasticsearchServer> {
  const distribution = await elasticsearchDistribution();
  const folder = scratchFolder('elasticsearch');
  const port = await freePort(preferredPort);
  const url = `http://127.0.0.1:${port}`;

  // It writes into its own folder, and will not run as root, so each server gets a copy.
  const home = join(folder.path, 'home');
  await run('cp', ['-R', distribution, home], folder.path);
  mkdirSync(join(home, 'tmp'));
  const all = {
    'discovery.type': 'single-node',
    'network.host': '127.0.0.1',
    'http.port': port,
    'transport.port': await freePort(),
    'xpack.security.enabled': password !== undefined,
    'cluster.routing.allocation.disk.threshold_enabled': false,
    ...settings,
  };
  writeFileSync(join(home, 'config', 'elasticsearch.yml'), JSON.stringify(all, null, 2));
  if (UNPRIVILEGED_USER) await run('chown', ['-R', `${UNPRIVILEGED_USER.uid}:${UNPRIVILEGED_USER.gid}`, home], home);

  const env = {
    PATH: process.env.PATH,
    ES_JAVA_HOME: javaHome(),
    ES_TMPDIR: join(home, 'tmp'),
    ES_JAVA_OPTS: '-Xms512m -Xmx512m -XX:TieredStopAtLevel=1 -XX:-UsePerfData',
  };
  const account = { ...UNPRIVILEGED_USER, cwd: home, env };
  if (password !== undefined) {
    const args = ['add', '--stdin', '--force', 'bootstrap.password'];
    execFileSync(join(home, 'bin', 'elasticsearch-keystore'), args, { ...account, input: password });
  }

  const headers = password === undefined ? undefined : { authorization: `Basic ${btoa(`elastic:${password}`)}` };
  const server = programServer({
    ...account,
    name: 'Elasticsearch',
    command: join(home, 'bin', 'elasticsearch'),
    args: [],
    logFile: join(folder.path, 'server.log'),
    isReady: () => answersOk(`${url}/_cluster/health?wait_for_status=yellow&timeout=5s`, headers),
  });
  return { ...(await firstStart(server, folder)), url };
}
