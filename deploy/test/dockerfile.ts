import { cpSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { ROOT, run, shellEnvironment } from './programs';

export interface Image {
  /** Where its WORKDIR is on this machine. */
  folder: string;
  env: Record<string, string>;
  entrypoint: string[];
  user?: string;
}

/** Our .dockerignore leaves out everything, names what goes in, and then leaves out the tests. */
function isInContext(path: string): boolean {
  const lines = readFileSync(join(ROOT, '.dockerignore'), 'utf8').split('\n');
  const isNamed = lines.some((line) => line.startsWith('!') && `${path}/`.startsWith(`${line.slice(1)}/`));
  return isNamed && !path.endsWith('.test.ts');
}

/** Does the Dockerfile's own steps with this machine's Node, each stage in an empty folder under `into`. */
export async function replayDockerfile(into: string): Promise<Image> {
  const text = readFileSync(join(ROOT, 'deploy/Dockerfile'), 'utf8').replaceAll('\\\n', '');
  let image: Image = { folder: '', env: {}, entrypoint: [] };
  let workdir = '';
  const local = (path: string, folder = image.folder) => path.replace(workdir, folder);

  for (const [, instruction, rest] of text.matchAll(/^([A-Z]+) (.*)$/gm)) {
    const words = rest.split(' ').filter((word) => !word.startsWith('--chown='));
    if (instruction === 'FROM') {
      image = { folder: join(into, words[2] ?? 'final'), env: {}, entrypoint: [] };
      mkdirSync(image.folder);
    } else if (instruction === 'WORKDIR') workdir = rest;
    else if (instruction === 'RUN') await run('sh', ['-c', rest], { cwd: image.folder, env: shellEnvironment() });
    else if (instruction === 'COPY' && words[0].startsWith('--from=')) {
      const source = local(words[1], join(into, words[0].replace('--from=', '')));
      await run('cp', ['-RP', source, join(image.folder, words[2])]);
    } else if (instruction === 'COPY') copyFromContext(words.slice(0, -1), join(image.folder, words.at(-1) ?? ''));
    else if (instruction === 'ENV') {
      for (const [name, value] of words.map((word) => word.split('='))) {
        image.env[name] = local(value).replace('$PATH', process.env.PATH ?? '');
      }
    } else if (instruction === 'ENTRYPOINT') image.entrypoint = JSON.parse(rest);
    else if (instruction === 'USER') image.user = rest;
    else if (!['ARG', 'EXPOSE', 'CMD'].includes(instruction)) throw new Error(`${instruction} cannot be replayed.`);
  }
  return image;
}

function copyFromContext(sources: string[], target: string): void {
  for (const source of sources) {
    if (!isInContext(source)) throw new Error(`.dockerignore keeps ${source} out of the build.`);
    const from = join(ROOT, source);
    const to = statSync(from).isDirectory() ? target : join(target, basename(source));
    cpSync(from, to, { recursive: true, filter: (path) => isInContext(relative(ROOT, path)) });
  }
}
