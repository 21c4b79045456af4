// npm's prepare step: builds all that the package ships, for `npm pack` and for an install from a git URL.
import { existsSync } from 'node:fs';

const { npm_command: command, INIT_CWD: startedIn } = process.env;
const isInstallingHere = ['ci', 'install'].includes(command) && startedIn === process.cwd();
// `npm ci` in a clone is followed by a build of its own, and without the development dependencies there can be none.
const isUnwanted = isInstallingHere && (command === 'ci' || !existsSync('node_modules/esbuild'));

if (!isUnwanted) {
  await import('./setup.mjs');
  await import('./build-library.mjs');
}
