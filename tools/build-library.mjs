// Bundles the detection library into dist/library/, with its types.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import ts from 'typescript';

const root = fileURLToPath(new URL('..', import.meta.url));
const entry = join(root, 'libs/library/src/index.ts');
const outDir = join(root, 'dist/library');
const typesDir = join(outDir, 'types');

rmSync(outDir, { recursive: true, force: true });
// One CommonJS file serves both require and import, so a program never holds two copies of a class.
await build({
  entryPoints: [entry],
  outdir: outDir,
  bundle: true,
  packages: 'external',
  platform: 'node',
  target: 'node20.19',
  logLevel: 'warning',
});

const { config } = ts.readConfigFile(join(root, 'tsconfig.base.json'), ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
const program = ts.createProgram([entry], {
  ...options,
  noEmit: false,
  declaration: true,
  emitDeclarationOnly: true,
  rootDir: join(root, 'libs'),
  outDir: typesDir,
});
const { diagnostics } = program.emit(undefined, (path, text) => {
  // Only this repository knows the @spikewatch/* aliases.
  const toRelative = (_, name) =>
    `./${relative(dirname(path), join(typesDir, name, 'src/index')).replaceAll(sep, '/')}`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text.replace(/(?<=['"])@spikewatch\/([\w-]+)/g, toRelative));
});
if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
