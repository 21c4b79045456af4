import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { handOver, inCluster } from './account';

const STATE_VERSION = 1;
const DRAFT_PREFIX = 'unfinished-';

export interface ServerState {
  port: number;
  /** The identity of the last server process. */
  process: string;
}

/** What the embedded Postgres keeps under DATA_DIR. */
export class Cluster {
  readonly home: string;
  readonly data: string;
  readonly logFile: string;
  readonly pidFile: string;
  private readonly passwordFile: string;
  private readonly stateFile: string;

  constructor(dataDir: string) {
    this.home = resolve(dataDir, 'postgres');
    this.data = join(this.home, 'data');
    this.logFile = join(this.home, 'server.log');
    this.pidFile = join(this.data, 'postmaster.pid');
    this.passwordFile = join(this.home, 'password');
    this.stateFile = join(this.home, 'server.json');
  }

  url(port: number): string {
    const password = encodeURIComponent(readFileSync(this.passwordFile, 'utf8').trim());
    return `postgres://postgres:${password}@127.0.0.1:${port}/spikewatch`;
  }

  readState(): ServerState | undefined {
    if (!existsSync(this.stateFile)) return undefined;
    const { version, ...state } = JSON.parse(readFileSync(this.stateFile, 'utf8'));
    if (version > STATE_VERSION) throw new Error(`${this.stateFile} is from a newer Spikewatch. Upgrade this one.`);
    return state;
  }

  writeState(state: ServerState): void {
    writeWhole(this.stateFile, JSON.stringify({ version: STATE_VERSION, ...state }));
  }

  /** What Postgres says of itself in its pid file. */
  readPidFile(): { pid: number; isReady: boolean } | undefined {
    try {
      const lines = readFileSync(this.pidFile, 'utf8').split('\n');
      // A single-user server writes its pid negated.
      return { pid: Math.abs(Number(lines[0])), isReady: lines[7]?.trim() === 'ready' };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw error;
    }
  }

  /** Makes whatever is missing. No server may be running. */
  async prepare(binaries: string, password = randomBytes(18).toString('hex')): Promise<void> {
    for (const name of readdirSync(this.home).filter((one) => one.startsWith(DRAFT_PREFIX))) {
      rmSync(join(this.home, name), { recursive: true, force: true, maxRetries: 5 });
    }
    if (!existsSync(this.data)) await this.create(binaries);
    handOver(this.data);
    if (existsSync(this.passwordFile)) return;
    await runSql(binaries, this.data, `ALTER ROLE postgres PASSWORD '${password.replaceAll("'", "''")}'`);
    writeWhole(this.passwordFile, `${password}\n`);
  }

  /** Built aside and renamed, so that a half-made cluster is never taken for one with data. */
  private async create(binaries: string): Promise<void> {
    rmSync(this.passwordFile, { force: true });
    const draft = mkdtempSync(join(this.home, DRAFT_PREFIX));
    handOver(draft);
    const locale = ['--encoding=UTF8', '--locale=C', '--locale-provider=builtin', '--builtin-locale=C.UTF-8'];
    await run(join(binaries, 'initdb'), ['--username=postgres', '--auth=reject', ...locale], draft);
    writeFileSync(join(draft, 'pg_hba.conf'), 'host all all 127.0.0.1/32 scram-sha-256\n', { flush: true });
    await runSql(binaries, draft, 'CREATE DATABASE spikewatch');
    renameSync(draft, this.data);
  }
}

function writeWhole(path: string, content: string): void {
  writeFileSync(`${path}.new`, content, { mode: 0o600, flush: true });
  renameSync(`${path}.new`, path);
}

function runSql(binaries: string, folder: string, statement: string): Promise<void> {
  const settings = ['-c', 'exit_on_error=on', '-c', 'log_min_error_statement=panic'];
  return run(join(binaries, 'postgres'), ['--single', ...settings, 'postgres'], folder, `${statement}\n`);
}

async function run(program: string, args: string[], folder: string, input = ''): Promise<void> {
  try {
    const running = promisify(execFile)(program, args, inCluster(folder));
    // A program that stops before reading says why in its exit.
    running.child.stdin?.on('error', () => {}).end(input);
    await running;
  } catch (error) {
    const { stderr, message } = error as Error & { stderr?: string };
    throw new Error(`The embedded Postgres could not be set up in ${folder}: ${stderr?.trim() || message}`);
  }
}
