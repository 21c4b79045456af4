// Bundles the command line, and with it every service, into dist/, and the console's page into dist/console/.
import { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { buildPage } from '../apps/console/web/build.js';

const { outputFiles } = await build({
  absWorkingDir: fileURLToPath(new URL('..', import.meta.url)),
  entryPoints: { cli: 'apps/cli/src/main.ts', 'judge-thread': 'apps/cli/src/detect/judge-thread.ts' },
  outdir: 'dist',
  bundle: true,
  packages: 'external',
  platform: 'node',
  target: 'node20.19',
  // require() loads a dependency only when a command needs it, and keeps start-up short.
  supported: { 'dynamic-import': false },
  write: false,
  logLevel: 'warning',
});

const [sqlFolder, sqlTarget] = ['../libs/lake/src/sql/', '../dist/sql/'].map((path) =>
  fileURLToPath(new URL(path, import.meta.url)),
);
const sqlFiles = readdirSync(sqlFolder).map((name) => ({
  path: sqlTarget + name,
  contents: readFileSync(sqlFolder + name),
}));

// Renamed into place, so that a process starting meanwhile never reads half a file.
for (const { path, contents } of [...(await buildPage()), ...sqlFiles, ...outputFiles]) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, contents, { mode: path.endsWith('cli.js') ? 0o755 : 0o644 });
  renameSync(`${path}.${process.pid}`, path);
}
