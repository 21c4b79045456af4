import { CACHE, cached } from '@spikewatch/testing';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { javaHome, javaTool, run } from './java';

const KAFKA = '4.4.0';
const ELASTICSEARCH = '8.19.4';
const APICURIO = '2.3.1.Final';

export { CACHE, cached };

/** Kafka's jars, for `java -cp`. */
export async function kafkaClasspath(): Promise<string> {
  const folder = await cached(`kafka-${KAFKA}`, async (draft) => {
    const dependencies = [
      ['org.apache.kafka', 'kafka_2.13', KAFKA],
      ['org.apache.kafka', 'kafka-tools', KAFKA],
      ['org.slf4j', 'slf4j-simple', '1.7.36'],
    ].map((one) => `<dependency>${coordinates(one)}</dependency>`);
    const project = `<modelVersion>4.0.0</modelVersion>${coordinates(['local', 'kafka', '1'])}`;
    writeFileSync(
      join(draft, 'pom.xml'),
      `<project>${project}<dependencies>${dependencies.join('')}</dependencies></project>`,
    );
    await maven(draft, 'dependency:copy-dependencies', '-DoutputDirectory=lib');
  });
  return join(folder, 'lib', '*');
}

export async function elasticsearchDistribution(): Promise<string> {
  const name = `elasticsearch-${ELASTICSEARCH}`;
  const folder = await cached(name, async (draft) => {
    await fetchArtifact(draft, `org.elasticsearch.distribution.integ-test-zip:elasticsearch:${ELASTICSEARCH}:zip`);
    // A JRE alone has no `jar`, and a bare system no `unzip`.
    if (existsSync(javaTool('jar'))) await run(javaTool('jar'), ['xf', `${name}.zip`], draft);
    else await run('unzip', ['-q', `${name}.zip`], draft);
    await run('chmod', ['-R', '+x', join(name, 'bin')], draft);
    rmSync(join(draft, `${name}.zip`));
  });
  return join(folder, name);
}

export async function registryJar(): Promise<string> {
  const name = `apicurio-registry-app-${APICURIO}`;
  const folder = await cached(name, async (draft) => {
    await fetchArtifact(draft, `io.apicurio:apicurio-registry-app:${APICURIO}:tar.gz:all`);
    await run('tar', ['xzf', `${name}-all.tar.gz`], draft);
    rmSync(join(draft, `${name}-all.tar.gz`));
  });
  return join(folder, `${name}-runner.jar`);
}

const coordinates = ([group, artifact, version]: string[]) =>
  `<groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version>`;

export function maven(folder: string, ...args: string[]): Promise<void> {
  // Says what to install if Java is missing or old, which Maven would not.
  javaHome();
  return run('mvn', ['--batch-mode', '--quiet', ...args], folder);
}

const fetchArtifact = (folder: string, artifact: string) =>
  maven(folder, 'dependency:copy', `-Dartifact=${artifact}`, '-DoutputDirectory=.');
