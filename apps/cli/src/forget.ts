import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type EventRules, userOf } from '@spikewatch/events';
import { eventSettings, type Installation } from '@spikewatch/service';
import { readSettings } from '@spikewatch/settings';
import { type Database, listWorkers, tellFollowers, USER_TABLES } from '@spikewatch/store';
import { sendCommand } from '@spikewatch/stream';
import { UsageError } from './usage-error';
import { withInstallation } from './with-installation';

const PAGE_ROWS = 500;
const CHECK_EVERY_MS = 200;

export async function forget(userId: string, options: { unreadable?: boolean; wait: number }): Promise<void> {
  if (userId === '') throw new UsageError('The user id is empty.');
  const { rules } = readSettings({ rules: eventSettings }, process.env);
  await withInstallation(async (installation) => {
    const { database, log, topics, pipeline } = installation;
    await installation.prepareTables();
    await installation.prepareTopics();
    const request = { userId, requestId: randomUUID() };
    const followers = await tellFollowers(database, request);
    await sendCommand(log, topics, pipeline.shards, { type: 'forget', ...request });

    const letters = await eraseDeadLetters(database, userId, rules, options.unreadable === true);
    const { erased, waiting } = await awaitErasure(database, request.requestId, options.wait);
    for (const { table, rows } of [...erased, { table: 'dead_letters', rows: letters.erased }]) {
      console.log(`${rows.toLocaleString('en').padStart(10)} erased from ${table}`);
    }
    for (const store of followers) if (!waiting.includes(store)) console.log(`           erased from the ${store}`);
    if (letters.unreadable > 0) {
      console.log(
        `\n${letters.unreadable} dead letters contain the id but cannot be parsed. --unreadable erases them too.`,
      );
    }
    console.log(`\n${whatRemains(installation)}`);
    if (waiting.length > 0) {
      throw new Error(
        `Not yet erased from: ${waiting.join(', ')}. The request is kept, and the services will finish it.`,
      );
    }
  });
}

async function eraseDeadLetters(database: Database, userId: string, rules: EventRules, unreadableToo: boolean) {
  // JSON writers may escape any character beyond plain letters and digits, so search for a run of those.
  const plainRun = userId.split(/[^\w-]/).reduce((longest, run) => (run.length > longest.length ? run : longest));
  const totals = { erased: 0, unreadable: 0 };
  for (let after = 0; ;) {
    const page = await database.query<{ id: number; original: Buffer }>(
      `select id, original from dead_letters where id > $1 and position($2::bytea in original) > 0
       order by id limit ${PAGE_ROWS}`,
      [after, Buffer.from(plainRun)],
    );
    if (page.length === 0) return totals;
    after = page[page.length - 1].id;
    const theirs = page.filter(({ original }) => {
      const owner = userOf(original.toString(), rules);
      const mayBeTheirs = owner === undefined && original.includes(userId);
      if (mayBeTheirs && !unreadableToo) totals.unreadable++;
      return owner === userId || (mayBeTheirs && unreadableToo);
    });
    await database.query(
      `with gone as (delete from dead_letters where id = any($1) returning 1)
       insert into spikewatch_deletions (cause, table_name, row_count)
       select 'forget', 'dead_letters', count(*) from gone having count(*) > 0`,
      [theirs.map(({ id }) => id)],
    );
    totals.erased += theirs.length;
  }
}

async function awaitErasure(database: Database, requestId: string, waitMs: number) {
  for (const deadline = Date.now() + waitMs; ; await sleep(CHECK_EVERY_MS)) {
    const erased = await database.query<{ table: string; rows: number }>(
      'select table_name as table, row_count as rows from spikewatch_deletions where request_id = $1 order by 2 desc',
      [requestId],
    );
    const stores = await database.query<{ store: string }>(
      'select store from spikewatch_erasures where request_id = $1',
      [requestId],
    );
    const tables = USER_TABLES.filter((name) => !erased.some(({ table }) => table === name));
    const waiting = [...tables, ...stores.map(({ store }) => store)];
    const isAnyoneRunning = (await listWorkers(database)).some(({ alive }) => alive);
    if (waiting.length === 0 || !isAnyoneRunning || Date.now() > deadline) return { erased, waiting };
  }
}

function whatRemains({ topics, isOnKafka }: Installation): string {
  const where = isOnKafka
    ? `Kafka keeps this user's records in ${Object.values(topics).join(', ')} until those topics' retention ends.`
    : `The embedded log keeps alerts and dead letters until EMBEDDED_LOG_RETENTION ends.`;
  return `${where} Backups are not touched, and events that are still on their way, or come later, are stored as usual.`;
}
