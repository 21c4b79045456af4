import { spawnTethered } from '@spikewatch/embedded-postgres';
import { eventually, freePortRange } from '@spikewatch/testing';
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { emptyFolder, ROOT, run, shellEnvironment } from './programs';

const INSTALL_MS = 600_000;
const env = shellEnvironment();
const folder = emptyFolder();
const clone = join(folder.path, 'clone');
let tarball;

/** A repository of its own, so that uncommitted work is tested too and nothing here is rebuilt under other tests. */
async function cloneWorkingTree() {
  const files = await run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\0').filter((one) => one && existsSync(join(ROOT, one)))) {
    cpSync(join(ROOT, file), join(clone, file));
  }
  const git = (...args) =>
    run('git', ['-c', 'user.name=test', '-c', 'user.email=test@localhost', ...args], { cwd: clone });
  await git('init');
  await git('add', '.');
  await git('commit', '--no-gpg-sign', '--no-verify', '-m', 'Snapshot');
}

async function pack() {
  await run('npm', ['pack'], { cwd: clone, env });
  const name = readdirSync(clone).find((one) => one.endsWith('.tgz'));
  tarball = join(clone, name);
}

async function install(source, address) {
  const cwd = join(folder.path, source);
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), '{}');
  await run('npm', ['install', address], { cwd, env });
}

beforeAll(async () => {
  // Under root, the embedded Postgres runs as another user.
  chmodSync(folder.path, 0o755);
  await cloneWorkingTree();
  await Promise.all([install('git', `git+${pathToFileURL(clone)}`), pack().then(() => install('tarball', tarball))]);
}, INSTALL_MS);
afterAll(folder.remove, INSTALL_MS);

test('the tarball holds the build and little else', async () => {
  const files = (await run('tar', ['tzf', tarball])).trim().split('\n');
  expect(files.filter((file) => !/^package\/(dist\/|LICENSE$|README\.md$|package\.json$)/.test(file))).toEqual([]);
  expect(statSync(tarball).size).toBeLessThan(1_000_000);
});

describe.each(['tarball', 'git'])('installed from %s', (source) => {
  const cwd = join(folder.path, source);
  const bin = join(cwd, 'node_modules/.bin/spikewatch');
  let detected;

  beforeAll(async () => {
    await run(bin, ['simulate', '--duration', '1h', '--out', 'events.jsonl'], { cwd });
    const lines = await run(bin, ['detect', 'events.jsonl', '--json'], { cwd });
    detected = lines.split('\n').filter(Boolean).map(JSON.parse);
  });

  test("the lake's queries are there", () => {
    expect(readdirSync(join(cwd, 'node_modules/spikewatch/dist/sql'))).toEqual(
      readdirSync(join(ROOT, 'libs/lake/src/sql')),
    );
  });

  test('detect finds incidents', () => expect(detected.length).toBeGreaterThan(0));

  test('up --demo serves the page, and an incident appears', async () => {
    const port = await freePortRange(6);
    const up = await spawnTethered(bin, ['up', '--demo'], {
      cwd,
      env: { PATH: process.env.PATH, PORT: String(port) },
      logFile: join(cwd, 'up.log'),
      orphanSignal: 'INT',
    });
    const get = (path) => fetch(`http://127.0.0.1:${port + 1}${path}`);
    try {
      await eventually(
        async () => {
          const answer = await get('/v1/incidents').then(
            (one) => one.json(),
            () => ({}),
          );
          if (!answer.incidents?.length) throw new Error(`There is no incident yet:\n${up.lastOutput()}`);
        },
        { timeoutMs: 100_000 },
      );
      expect(await (await get('/')).text()).toContain('assets/main.js');
      expect((await get('/assets/main.js')).status).toBe(200);
    } finally {
      await up.end('SIGINT');
    }
  });

  test("the library's documented example type-checks as either kind of module, and agrees with detect", async () => {
    const [, example] = /```ts\n(.*?)```/s.exec(readFileSync(join(ROOT, 'docs/library.md'), 'utf8'));
    const misuse =
      '// @ts-expect-error: which shows that the types are no `any`.\nexport const wrong = () => createDetector(1);';
    for (const name of ['imports.mts', 'requires.cts']) writeFileSync(join(cwd, name), example + misuse);
    const types = ['--types', 'node', '--typeRoots', join(ROOT, 'node_modules/@types')];
    const flags = ['--strict', '--module', 'node16', '--target', 'es2022', '--lib', 'es2022', ...types];
    await run(join(ROOT, 'node_modules/.bin/tsc'), [...flags, 'imports.mts', 'requires.cts'], { cwd });

    for (const program of ['imports.mjs', 'requires.cjs']) {
      const ids = (await run('node', [program], { cwd })).match(/^\S+/gm);
      expect(new Set(ids)).toEqual(new Set(detected.map(({ id }) => id)));
    }
  });
});
