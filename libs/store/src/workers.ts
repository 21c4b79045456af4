import { randomInt } from 'node:crypto';
import { hostname } from 'node:os';
import type { Connection, Database, Queryable } from './database';
import { describeError } from './errors';
import { pause } from './pause';

/** The first half of the advisory lock that each worker holds while it lives. */
const LOCK_CLASS = 0x53_70_69_6b;
const RETRY_MS = 500;

export interface Worker {
  id: string;
  services: string[];
  hostname: string;
  /** For each of its services that is held up, what it waits for. */
  waiting: Record<string, string>;
  alive: boolean;
}

/** Who is at work, as one worker sees it. */
export interface Membership {
  readonly id: string;
  /** Every worker of the last day, oldest first. */
  readonly workers: readonly Worker[];
  /** Changes whenever this worker may have been taken for dead; undefined while it still may be. */
  readonly term: number | undefined;
}

/** SQL for whether the row `w` of spikewatch_workers lives. The lock shows a crash at once, the heartbeat a hang. */
export const WORKER_IS_ALIVE = `(w.seen_at > now() - w.session_ms * interval '1 ms' and exists (
  select from pg_locks where locktype = 'advisory' and classid = ${LOCK_CLASS} and objid = w.lock_key and objsubid = 2))`;

const LIST_WORKERS = `select id, services, hostname, waiting, ${WORKER_IS_ALIVE} as alive
  from spikewatch_workers w order by started_at, id`;

export const listWorkers = (database: Queryable): Promise<Worker[]> => database.query<Worker>(LIST_WORKERS);

export const newWorkerId = (): string => `${hostname().slice(-32)}-${process.pid}-${randomInt(36 ** 5).toString(36)}`;
/** What a worker's connections are called, so that another can close them if it hangs. */
export const applicationName = (workerId: string): string => `spikewatch ${workerId}`;

export interface HeartbeatOptions {
  id: string;
  services: string[];
  sessionMs: number;
  waiting(): Record<string, string>;
  onOutage(why: string | undefined): void;
}

/** Keeps this process's row in spikewatch_workers fresh, and reads everyone else's. */
export class Heartbeat implements Membership {
  workers: readonly Worker[] = [];
  readonly id: string;
  readonly #lockKey = randomInt(2 ** 31);
  #term = 0;
  #validUntil = 0;

  constructor(
    private readonly database: Database,
    private readonly options: HeartbeatOptions,
  ) {
    this.id = options.id;
  }

  get term(): number | undefined {
    return performance.now() < this.#validUntil ? this.#term : undefined;
  }

  async run(stop: AbortSignal): Promise<void> {
    const everyMs = Math.min(2000, this.options.sessionMs / 4);
    while (!stop.aborted) {
      try {
        await this.database.session(async (connection) => {
          await connection.query('select pg_advisory_lock($1, $2)', [LOCK_CLASS, this.#lockKey]);
          await connection.query(`delete from spikewatch_workers where seen_at < now() - interval '1 day'`);
          for (; !stop.aborted; await pause(everyMs, stop)) await this.#beat(connection);
          await connection.query('select pg_advisory_unlock_all()');
        });
      } catch (error) {
        this.#validUntil = 0;
        this.options.onOutage(describeError(error));
        await pause(RETRY_MS, stop);
      }
    }
  }

  async #beat(connection: Connection, isSecondTry = false): Promise<void> {
    const { id, services, sessionMs } = this.options;
    const startedAt = performance.now();
    // The select cannot see this statement's own write, so it shows how the others saw this worker until now.
    const workers = await connection.query<Worker>(
      `with beat as (
         insert into spikewatch_workers (id, services, waiting, hostname, lock_key, session_ms)
         values ($1, $2, $3, $4, $5, $6)
         on conflict (id) do update set seen_at = now(), waiting = excluded.waiting)
       ${LIST_WORKERS}`,
      [id, services, this.options.waiting(), hostname(), this.#lockKey, sessionMs],
    );
    const wasAlive = workers.some((worker) => worker.id === id && worker.alive);
    if (!wasAlive || this.term === undefined) this.#term++;
    if (!wasAlive && isSecondTry)
      throw new Error('its session lock was lost; a connection pooler must be in session mode');
    if (!wasAlive) return this.#beat(connection, true);
    this.workers = workers;
    this.#validUntil = startedAt + sessionMs;
    this.options.onOutage(undefined);
  }
}
