// Makes a fresh clone ready to run: installs the locked dependencies if they are missing or stale, then builds.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Spikewatch needs Node.js 20.19 or newer; this is ${process.versions.node}.`);
  process.exit(1);
}

// npm writes its two lock files moments apart, in either order.
const SAME_INSTALL_MS = 5000;
const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
if (modifiedAt('node_modules/.package-lock.json') + SAME_INSTALL_MS < modifiedAt('package-lock.json')) {
  console.error('Installing dependencies…');
  const { status } = spawnSync('npm ci --include=dev --no-audit --no-fund', { shell: true, stdio: 'inherit' });
  if (status !== 0) process.exit(1);
}
await import('./build.mjs');
