import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { cached, maven } from '../servers/downloads';
import { javaTool, run } from '../servers/java';

const OPENED = [
  'java.lang',
  'java.lang.invoke',
  'java.net',
  'java.nio',
  'java.util',
  'sun.nio.ch',
  'sun.util.calendar',
];

/** Builds the same job in another engine, and returns the command that runs it. */
export async function peerCommand(name: 'spark' | 'streams', ...javaOptions: string[]): Promise<string[]> {
  const source = (...path: string[]) => join(__dirname, 'peers', ...path);
  const folder = await cached(`peer-${name}`, async (draft) => {
    copyFileSync(source(name, 'pom.xml'), join(draft, 'pom.xml'));
    await maven(draft, 'dependency:copy-dependencies', '-DoutputDirectory=lib');
  });
  const classes = ['-d', 'classes', source('Sink.java'), source(name, 'Peer.java')];
  await run(javaTool('javac'), ['-proc:none', '-cp', 'lib/*', ...classes], folder);
  return [
    javaTool('java'),
    '-Xmx2g',
    '-XX:+UseParallelGC',
    '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
    ...OPENED.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
    ...javaOptions,
    ...['-cp', `${join(folder, 'classes')}:${join(folder, 'lib', '*')}`, 'Peer'],
  ];
}
