import { Client } from 'pg';
import { createTestDatabase } from './servers';

test('a test database is empty, and can be dropped while a client is still connected', async () => {
  const database = await createTestDatabase();
  const client = new Client(database.url).on('error', () => {});
  await client.connect();
  expect((await client.query(`SELECT * FROM pg_tables WHERE schemaname = 'public'`)).rows).toEqual([]);

  await database.drop();
  await expect(new Client(database.url).connect()).rejects.toThrow('does not exist');
});
