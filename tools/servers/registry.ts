import { freePort } from '@spikewatch/embedded-postgres';
import { join } from 'node:path';
import { registryJar } from './downloads';
import { javaTool, LEAN_JVM } from './java';
import { answersOk, firstStart, programServer, scratchFolder, type Server } from './server';

export interface RegistryServer extends Server {
  /** The base of its Confluent-compatible API. */
  url: string;
}

export async function startRegistry({ preferredPort }: { preferredPort?: number } = {}): Promise<RegistryServer> {
  const jar = await registryJar();
  const folder = scratchFolder('registry');
  const port = await freePort(preferredPort);
  const url = `http://127.0.0.1:${port}/apis/ccompat/v6`;
  const properties = [
    '-Dquarkus.http.host=127.0.0.1',
    `-Dquarkus.http.port=${port}`,
    // Its database is in memory by default. In a file, written at once, the schemas outlive a kill.
    `-Dquarkus.datasource.jdbc.url=jdbc:h2:file:${join(folder.path, 'schemas')};WRITE_DELAY=0`,
    `-Djava.io.tmpdir=${folder.path}`,
  ];
  const server = programServer({
    name: 'The schema registry',
    command: javaTool('java'),
    args: [...LEAN_JVM, '-XX:TieredStopAtLevel=1', '-Xmx256m', ...properties, '-jar', jar],
    cwd: folder.path,
    logFile: join(folder.path, 'server.log'),
    isReady: () => answersOk(`${url}/subjects`),
  });
  return { ...(await firstStart(server, folder)), url };
}
