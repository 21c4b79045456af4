import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const ROOT = join(__dirname, '../..');
/** Read once, so that a build during a long run changes nothing. */
const built = readFileSync(join(ROOT, 'dist/cli.js'), 'utf8').replace(/^#!.*/, '');

export interface Mutation {
  find: string;
  replace: string;
}

/**
 * Copies the built command into a folder, with one line broken on purpose if so asked, and returns the settings that
 * make Node run the copy instead. The product itself has no switch for this.
 */
export function copyBundle(folder: string, mutation?: Mutation): { NODE_OPTIONS: string; NODE_PATH: string } {
  const parts = mutation ? built.split(mutation.find) : [built];
  if (mutation && parts.length !== 2) {
    throw new Error(`The line to break is in the bundle ${parts.length - 1} times, not once: ${mutation.find}`);
  }
  const file = join(folder, 'cli.js');
  writeFileSync(file, `'use strict'; require('node:module').runMain = () => {};${parts.join(mutation?.replace)}`);
  return { NODE_OPTIONS: `--require ${JSON.stringify(file)}`, NODE_PATH: join(ROOT, 'node_modules') };
}
