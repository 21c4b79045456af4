import { createHash } from 'node:crypto';
import { createTestDatabase } from '@spikewatch/testing';
import { Client } from 'pg';
import { EventParser, LIMITS } from '.';

/** Text that Postgres cannot compress into a smaller index entry. */
const noise = (length) =>
  createHash('shake256', { outputLength: length }).update(String(length)).digest('base64').slice(0, length);

test('Postgres stores and indexes an event that is at every limit', async () => {
  const attributes = `{"large":1e${LIMITS.numberDigits - 1},"small":1e-${LIMITS.numberDigits - 1},
    "id":12345678901234567891,"__proto__":"\\\\u0000\\u0001\\uffff😀",
    "deep":${'['.repeat(LIMITS.nesting - 1)}${']'.repeat(LIMITS.nesting - 1)}}`;
  const text = `{"user_id":"${noise(LIMITS.idBytes)}","item_id":"${noise(LIMITS.itemBytes)}",
    "event_type":"${noise(LIMITS.typeBytes)}","timestamp":"${LIMITS.endYear - 1}-12-31T23:59:59Z",${attributes.slice(1)}`;
  const { event } = new EventParser().parseText(text, Infinity);

  const database = await createTestDatabase();
  const client = new Client({ connectionString: database.url });
  try {
    await client.connect();
    await client.query(`create table events (user_id text, item text, type text, at timestamptz, attributes jsonb,
      unique (user_id, item, at), unique (type, item, at))`);
    const { rows } = await client.query(
      'insert into events values ($1, $2, $3, $4, $5) returning attributes = $6 as is_exact',
      [event.userId, event.item, event.type, new Date(event.time), event.attributes, attributes],
    );
    expect(rows).toEqual([{ is_exact: true }]);
  } finally {
    await client.end();
    await database.drop();
  }
});
