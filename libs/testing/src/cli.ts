import { afterOwnExit } from '@spikewatch/embedded-postgres';
import { spawn } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const CLI = join(__dirname, '../../../dist/cli.js');

export interface CliOptions {
  /** The only settings that the command sees. */
  env?: Record<string, string | undefined>;
  input?: string | Uint8Array;
  /** By default an empty folder, removed afterwards, so that no .env or DATA_DIR is picked up by chance. */
  cwd?: string;
}

export interface CliResult {
  /** Null if a signal ended it. */
  status: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
}

export interface RunningCli {
  pid: number;
  /** Standard output and standard error so far, in the order they came. */
  output(): string;
  kill(signal?: NodeJS.Signals): void;
  exited: Promise<CliResult>;
}

/** Starts the built `spikewatch`. If the caller dies first, it is killed. */
export function startCli(args: string[], { env, input, cwd }: CliOptions = {}): RunningCli {
  if (!existsSync(CLI)) throw new Error(`${CLI} is missing. Run "npm run build" first.`);
  const folder = cwd ?? mkdtempSync(join(tmpdir(), 'spikewatch-cli-'));
  const child = spawn(process.execPath, [CLI, ...args], { cwd: folder, env: { PATH: process.env.PATH, ...env } });
  const { pid } = child;
  if (pid === undefined) throw new Error(`spikewatch could not be started in ${folder}.`);
  const untether = afterOwnExit('kill -KILL "$1"', String(pid));

  const written = { stdout: '', stderr: '' };
  let output = '';
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text: string) => {
      written[stream] += text;
      output += text;
    });
  }
  // A command may rightly exit without reading its input.
  child.stdin.on('error', () => {}).end(input);

  const exited = new Promise<CliResult>((resolve) => {
    child.once('close', (status, signal) => {
      untether();
      if (!cwd) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
      resolve({ status, signal, ...written });
    });
  });
  return { pid, exited, output: () => output, kill: (signal) => void child.kill(signal) };
}

export const runCli = (args: string[], options?: CliOptions): Promise<CliResult> => startCli(args, options).exited;
