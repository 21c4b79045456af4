import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, parseAllDocuments } from 'yaml';
import { emptyFolder, runProgram } from './programs';

type Settings = Record<string, string>;
/** Parsed YAML, whose shape the validators vouch for. */
export type Manifest = ReturnType<typeof parse>;

/** One run of our image, as Compose or Kubernetes would start it. */
export interface Container {
  name: string;
  command: string[];
  env: Settings;
}

export const kustomize = (folder: string): Promise<string> => runProgram('kubectl', ['kustomize', folder]);
export const parseManifests = (text: string): Manifest[] => parseAllDocuments(text).map((one) => one.toJS());

export function kubernetesContainers(manifests: Manifest[], secrets: Record<string, Settings>): Container[] {
  const found = <T>(value: T | undefined, what: string): T => {
    if (value === undefined) throw new Error(`${what} is referred to, and does not exist.`);
    return value;
  };
  const configMap = (name: string) =>
    found(manifests.find(({ kind, metadata }) => kind === 'ConfigMap' && metadata.name === name)?.data, name);
  const allOf = ({ configMapRef, secretRef }: Manifest) =>
    configMapRef
      ? configMap(configMapRef.name)
      : found(secrets[secretRef.name] ?? (secretRef.optional && {}), secretRef.name);
  const oneOf = ({ name, value, valueFrom }: Manifest) => ({
    [name]: value ?? found(secrets[valueFrom.secretKeyRef.name]?.[valueFrom.secretKeyRef.key], name),
  });

  return manifests.flatMap(({ metadata, spec }) => {
    const { image, command = ['spikewatch'], args, env = [], envFrom = [] } = spec?.template?.spec.containers[0] ?? {};
    if (!image?.startsWith('spikewatch:')) return [];
    const settings = Object.assign({}, ...envFrom.map(allOf), ...env.map(oneOf));
    return [{ name: metadata.name, command: [...command, ...args], env: settings }];
  });
}

/** As Compose itself checks and resolves them, given these variables in the user's shell. */
export async function composeServices(shell: Settings = {}): Promise<Record<string, Manifest>> {
  const folder = emptyFolder();
  const noSettings = join(folder.path, 'empty.env');
  writeFileSync(noSettings, '');
  const env = { PATH: process.env.PATH, HOME: process.env.HOME, ...shell };
  const args = ['--env-file', noSettings, '--profile', 'demo', 'config'];
  return parse(await runProgram('docker-compose', args, { env }).finally(folder.remove)).services;
}

export const composeContainers = (services: Record<string, Manifest>): Container[] =>
  Object.entries(services)
    .filter(([, { build }]) => build)
    .map(([name, { entrypoint = ['spikewatch'], command, environment }]) => ({
      name,
      command: [...entrypoint, ...command].map((word) => word.replaceAll('$$', () => '$')),
      env: Object.fromEntries(Object.entries(environment as Settings).filter(([, value]) => value !== null)),
    }));
