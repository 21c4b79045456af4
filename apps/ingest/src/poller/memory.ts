import type { Connection, Database } from '@spikewatch/store';
import type { PolledEvent } from './identify';

/** An event is forgotten once no reply has held it for this long, or up to a day longer. */
const KEPT_DAYS = 7;
/** Longer than any request or append. A replica that is silent for this long is frozen, and loses its turn. */
const LONGEST_SILENCE = '90s';

/** What all replicas' pollers share. One holds it at a time, and a crash frees it at once. */
export class PollMemory {
  private constructor(private readonly connection: Connection) {}

  /** Undefined if another replica holds it. */
  static during<T>(database: Database, work: (memory: PollMemory) => Promise<T>): Promise<T | undefined> {
    return database.session(async (connection) => {
      const [{ isOurs }] = await connection.query<{ isOurs: boolean }>(
        'select pg_try_advisory_lock(hashtextextended($1, 0)) as "isOurs"',
        [`spikewatch/${database.schema}/poller`],
      );
      if (!isOurs) return undefined;
      await connection.query(`set idle_session_timeout = '${LONGEST_SILENCE}'`);
      const result = await work(new PollMemory(connection));
      await connection.query('reset idle_session_timeout; select pg_advisory_unlock_all()');
      return result;
    });
  }

  /** Milliseconds until the next poll is due. If that is now, the poll is noted as made, and this returns 0. */
  async claimPoll(intervalMs: number): Promise<number> {
    const [{ waitMs }] = await this.connection.query<{ waitMs: number }>(
      `select 1000 * date_part('epoch', greatest(polled_at + $1 * interval '1 ms', retry_at, now()) - now()) as "waitMs"
       from spikewatch_poller`,
      [intervalMs],
    );
    if (waitMs === 0) await this.connection.query('update spikewatch_poller set polled_at = now()');
    return waitMs;
  }

  /** Throws if the turn has been lost. */
  async keepTurn(): Promise<void> {
    await this.connection.query('select');
  }

  async holdOff(ms: number): Promise<void> {
    await this.connection.query(`update spikewatch_poller set retry_at = now() + $1 * interval '1 ms'`, [ms]);
  }

  /** Those that no reply has held before. The others are noted as still being in the replies. */
  async unseen(events: PolledEvent[]): Promise<PolledEvent[]> {
    const rows = await this.connection.query<{ place: number }>(
      `with refreshed as (
         update spikewatch_polled_events set seen_at = now()
         where fingerprint = any($1::uuid[]) and seen_at < now() - interval '1 day')
       select place from unnest($1::uuid[]) with ordinality as given (fingerprint, place)
       where not exists (select from spikewatch_polled_events where fingerprint = given.fingerprint) order by 1`,
      [events.map(({ fingerprint }) => fingerprint)],
    );
    return rows.map(({ place }) => events[place - 1]);
  }

  /** In one statement, these become seen and their records unconfirmed: a crash can neither lose nor repeat them. */
  async aboutToSend(events: PolledEvent[]): Promise<void> {
    await this.connection.query(
      `with seen as (insert into spikewatch_polled_events (fingerprint) select unnest($1::uuid[]))
       update spikewatch_poller set unconfirmed = $2`,
      [events.map(({ fingerprint }) => fingerprint), Buffer.concat(events.flatMap(({ record }) => framed(record)))],
    );
  }

  async unconfirmed(): Promise<Buffer[]> {
    const [{ bytes }] = await this.connection.query<{ bytes: Buffer }>(
      `select coalesce(unconfirmed, '') as bytes from spikewatch_poller`,
    );
    const records: Buffer[] = [];
    for (let at = 0; at < bytes.length;) records.push(bytes.subarray(at + 4, (at += 4 + bytes.readUInt32BE(at))));
    return records;
  }

  async confirm(): Promise<void> {
    await this.connection.query('update spikewatch_poller set unconfirmed = null');
  }

  async forgetOld(): Promise<void> {
    await this.connection.query(
      `delete from spikewatch_polled_events where seen_at < now() - interval '${KEPT_DAYS + 1} days'`,
    );
  }
}

function framed(record: Buffer): Buffer[] {
  const length = Buffer.alloc(4);
  length.writeUInt32BE(record.length);
  return [length, record];
}
