import { findProgram, type ProgramName } from '@spikewatch/testing';
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const ROOT = join(__dirname, '../..');

export interface RunOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  input?: string;
}

/** Returns the standard output. A failure carries all that the program printed. */
export function run(command: string, args: string[], { cwd = ROOT, env, input }: RunOptions = {}): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = execFile(command, args, { cwd, env, maxBuffer: 64 << 20 }, (error, stdout) =>
      error ? reject(new Error(`${error.message}\n${stdout.slice(-3000)}`)) : resolve(stdout),
    );
    child.stdin?.on('error', () => {}).end(input);
  });
}

export const runProgram = async (name: ProgramName, args: string[], options?: RunOptions): Promise<string> =>
  run(await findProgram(name), args, options);

export function emptyFolder(): { path: string; remove(): void } {
  const path = mkdtempSync(join(tmpdir(), 'spikewatch-deploy-'));
  return { path, remove: () => rmSync(path, { recursive: true, force: true, maxRetries: 5 }) };
}

/** Without the settings that `npm test` hands down, which would point an inner npm at this clone. */
export const shellEnvironment = (): NodeJS.ProcessEnv => ({
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(npm_(?!config_)|npm_config_local_prefix|NODE_ENV)/.test(name)),
  ),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
});
