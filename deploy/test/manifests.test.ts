import { groupName, hostSettings, planHost, SERVICE_NAMES, STAGE_INPUTS, topicSettings } from '@spikewatch/service';
import { readSettings } from '@spikewatch/settings';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SERVICES } from '../../apps/cli/src/services';
import { version } from '../../package.json';
import { composeContainers, composeServices, kubernetesContainers, kustomize, parseManifests } from './containers';
import { emptyFolder, ROOT, runProgram } from './programs';

const tokens = { INGEST_TOKEN: 'one', CONSOLE_TOKEN: 'two' };
const folder = emptyFolder();
const texts = {};
const manifests = {};
let compose;

beforeAll(async () => {
  cpSync(join(ROOT, 'deploy/kubernetes'), folder.path, { recursive: true });
  const file = join(folder.path, 'kustomization.yaml');
  writeFileSync(file, readFileSync(file, 'utf8').replace('# components:', 'components:'));
  const folders = { own: 'deploy/kubernetes', trial: 'deploy/kubernetes/trial', components: folder.path };
  for (const [name, path] of Object.entries(folders)) {
    texts[name] = await kustomize(path);
    manifests[name] = parseManifests(texts[name]);
  }
  compose = await composeServices({ WEBHOOK_URL: 'http://127.0.0.1/hook' });
}, 300_000);
afterAll(folder.remove);

const ofKind = (all, wanted) => all.filter(({ kind }) => kind === wanted);
const selects = (selector, labels) => Object.entries(selector).every(([key, value]) => labels[key] === value);
const containersOf = {
  own: () =>
    kubernetesContainers(manifests.own, {
      'spikewatch-tokens': tokens,
      'spikewatch-servers': { DATABASE_URL: 'postgres://db/spikewatch' },
    }),
  trial: () =>
    kubernetesContainers(manifests.trial, {
      'spikewatch-tokens': tokens,
      'spikewatch-servers': { POSTGRES_PASSWORD: 'three' },
    }),
  compose: () => composeContainers(compose),
};

function validate(text) {
  const file = join(folder.path, 'rendered.yaml');
  writeFileSync(file, text);
  return runProgram('kubernetes-validate', ['--strict', '--quiet', file]);
}

test('the manifests pass kubernetes-validate strictly, which a misspelt field does not', async () => {
  // It has no schemas for the operators' own kinds, and only warns of those.
  const warnings = (await validate(`${texts.components}---\n${texts.trial}`)).split('\n').filter(Boolean);
  expect(warnings.filter((line) => !/ScaledObject|ServiceMonitor/i.test(line))).toEqual([]);
  await expect(validate(texts.own.replace('readinessProbe', 'readynessProbe'))).rejects.toThrow('readynessProbe');
}, 300_000);

test('every pod is restricted and bounded, every selector finds a pod, and no secret is committed', () => {
  for (const all of Object.values(manifests)) {
    const pods = all.flatMap(({ spec }) => spec?.template ?? []);
    for (const { spec } of pods) {
      expect(spec).toMatchObject({
        enableServiceLinks: false,
        securityContext: { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } },
        containers: [
          {
            image: expect.stringMatching(new RegExp(`^spikewatch:${version}$|^(?!spikewatch).*:\\d+\\.\\d+`)),
            securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } },
            resources: { requests: { cpu: expect.anything() }, limits: { memory: expect.anything() } },
          },
        ],
      });
    }
    const selectors = [
      ...ofKind(all, 'Service').map(({ spec }) => spec.selector),
      ...ofKind(all, 'PodDisruptionBudget').map(({ spec }) => spec.selector.matchLabels),
    ];
    expect(selectors.filter((one) => !pods.some(({ metadata }) => selects(one, metadata.labels)))).toEqual([]);
    expect(ofKind(all, 'Secret')).toEqual([]);
  }
});

test.each(SERVICE_NAMES)('%s is probed and scraped on the port that it listens on', (name) => {
  const port = 8080 + SERVICE_NAMES.indexOf(name);
  const { spec } = ofKind(manifests.own, 'Deployment').find(({ metadata }) => metadata.name === name).spec.template;
  expect(spec.containers[0].ports).toEqual([{ name: 'http', containerPort: port }]);
  expect(compose[name].environment.PORT).toBe(String(port));
  expect(readFileSync(join(ROOT, 'deploy/prometheus/prometheus.yml'), 'utf8')).toContain(`'${name}:${port}'`);
});

test.each(Object.keys(containersOf))('%s: the settings are all known, and hold beyond loopback', async (which) => {
  const services = await Promise.all(SERVICE_NAMES.map((name) => SERVICES[name]()));
  const known = [hostSettings, ...services.map(({ settings }) => settings)]
    .flatMap(Object.values)
    .flatMap(({ settings }) => settings.map(({ name }) => name));
  for (const service of services) {
    const { command, env } = containersOf[which]().find(({ name }) => name === service.name);
    expect(command).toEqual(['spikewatch', 'serve', service.name]);
    expect(known).toEqual(expect.arrayContaining(Object.keys(env)));
    expect(planHost([service], { ...env, HOST: '0.0.0.0' }).settings.log).toBeDefined();
  }
});

const addressesIn = (containers) =>
  new Set(
    containers.flatMap(({ env }) => [
      ...Object.values(env).flatMap((value) => /[a-z-]+:\d+$/.exec(value) ?? []),
      ...(env.POSTGRES_HOST ? [`${env.POSTGRES_HOST}:${env.POSTGRES_PORT}`] : []),
    ]),
  );

test('each address in the trial is one of its Services', () => {
  const offered = ofKind(manifests.trial, 'Service').map(
    ({ metadata, spec }) => `${metadata.name}:${spec.ports[0].port}`,
  );
  expect(addressesIn(containersOf.trial())).toEqual(new Set(offered.filter((one) => !one.startsWith('console'))));
});

test('Compose pins its images, checks their health, publishes on loopback alone, and has what it addresses', () => {
  for (const { image, healthcheck } of Object.values(compose).filter(({ build }) => !build)) {
    expect(image).toMatch(/:v?\d+\.\d+/);
    expect(healthcheck.test).toBeDefined();
  }
  const ports = Object.values(compose).flatMap(({ ports = [] }) => ports);
  expect(new Set(ports.map((port) => port.host_ip ?? port.split(':')[0]))).toEqual(new Set(['127.0.0.1']));
  for (const address of addressesIn(containersOf.compose())) {
    const [host, port] = address.split(':');
    expect(JSON.stringify(compose[host])).toContain(port);
  }
});

test('KEDA watches the topic and group of each stage that it scales', () => {
  const { topics } = readSettings({ topics: topicSettings }, containersOf.own()[0].env);
  const scaled = ofKind(manifests.components, 'ScaledObject');
  expect(scaled).toHaveLength(3);
  for (const { spec } of scaled) {
    const stage = spec.scaleTargetRef.name;
    const expected = { topic: topics[STAGE_INPUTS[stage]], consumerGroup: groupName(topics, stage) };
    expect(spec.triggers[0].metadata).toMatchObject(expected);
  }
});
