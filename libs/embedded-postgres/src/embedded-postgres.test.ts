import { eventually } from '@spikewatch/testing';
import { buildSync } from 'esbuild';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client } from 'pg';
import { findEmbeddedPostgres, startEmbeddedPostgres } from '.';
import { liveProcess } from './processes';

// Only its owner can enter this folder, which is the hard case when the tests run as root.
const scratch = mkdtempSync(join(tmpdir(), 'embedded postgres '));
const dataDir = join(scratch, `it's "my" $data`);
const pidFile = join(dataDir, 'postgres/data/postmaster.pid');
const ownerScript = join(scratch, 'owner.js');
const cleanups = [];

async function query(url, sql) {
  const client = new Client(url);
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rows;
}

async function start(options = {}) {
  const server = await startEmbeddedPostgres({ dataDir, ...options });
  cleanups.push(server.stop);
  return server;
}

/** Another process that owns the server, in a process group of its own, as under a terminal. */
function spawnOwner(folder = dataDir) {
  const env = { NODE_PATH: join(__dirname, '../../../node_modules') };
  const owner = spawn(process.execPath, [ownerScript, folder], {
    env,
    detached: true,
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  });
  cleanups.push(() => owner.kill('SIGKILL'));
  return owner;
}

async function startOwner() {
  const owner = spawnOwner();
  const [server] = await once(owner, 'message');
  return { owner, ...server };
}

async function killOwner(owner) {
  owner.kill('SIGKILL');
  await once(owner, 'exit');
}

const remember = (url, word) => query(url, `INSERT INTO notes VALUES ('${word}')`);
const remembers = async (url, word) => (await query(url, `SELECT FROM notes WHERE word = '${word}'`)).length === 1;
const gone = (pid) => eventually(() => expect(liveProcess(pid)).toBeUndefined());

beforeAll(async () => {
  const contents = `
    require('.').startEmbeddedPostgres({ dataDir: process.argv[2] }).then(({ url, pid, stop }) => {
      process.on('SIGINT', () => process.send('draining'));
      process.on('message', () => stop().then(() => process.disconnect()));
      process.send({ url, pid });
    });`;
  buildSync({
    stdin: { contents, resolveDir: __dirname },
    outfile: ownerScript,
    bundle: true,
    platform: 'node',
    packages: 'external',
  });
  const server = await start();
  await query(server.url, 'CREATE TABLE notes (word text)');
  await server.stop();
});
afterEach(() => Promise.all(cleanups.splice(0).map((cleanup) => cleanup())));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

test('is durable, UTF-8, on loopback, and behind a private password', async () => {
  const { url } = await start();
  const [row] = await query(
    url,
    `SELECT upper('żółw') AS upper, current_setting('server_encoding') AS encoding, current_setting('fsync') AS fsync,
       current_setting('synchronous_commit') AS commit, current_setting('listen_addresses') AS host`,
  );
  expect(row).toEqual({ upper: 'ŻÓŁW', encoding: 'UTF8', fsync: 'on', commit: 'on', host: '127.0.0.1' });
  await expect(query(url.replace(/:\w+@/, ':wrong@'), 'SELECT')).rejects.toThrow('password authentication failed');
  expect(statSync(join(dataDir, 'postgres/password')).mode & 0o777).toBe(0o600);
  expect(statSync(scratch).mode & 0o777).toBe(0o700);
});

test('is found while it runs, and keeps its address and data', async () => {
  const first = await start();
  await remember(first.url, 'restart');
  expect(await findEmbeddedPostgres(dataDir)).toBe(first.url);
  await first.stop();
  expect(await findEmbeddedPostgres(dataDir)).toBeUndefined();
  expect(await findEmbeddedPostgres(join(scratch, 'never used'))).toBeUndefined();

  expect((await start()).url).toBe(first.url);
  expect(await remembers(first.url, 'restart')).toBe(true);
});

test('moves when its last port is taken, but not when that port was asked for', async () => {
  const first = await start();
  await first.stop();
  const port = Number(new URL(first.url).port);
  const squatter = createServer().listen(port, '127.0.0.1');
  cleanups.push(() => squatter.close());
  await once(squatter, 'listening');

  await expect(start({ port })).rejects.toThrow(`127.0.0.1:${port}: the port is in use`);
  const moved = await start();
  expect(moved.url).not.toBe(first.url);
  expect(await findEmbeddedPostgres(dataDir)).toBe(moved.url);
});

test('refuses a second owner, and lets the first drain after Ctrl-C', async () => {
  const { owner, url, pid } = await startOwner();
  await expect(start()).rejects.toThrow(`is in use by another Spikewatch (process ${owner.pid})`);

  process.kill(-owner.pid, 'SIGINT');
  await once(owner, 'message');
  await remember(url, 'drain');
  owner.send('stop');
  expect(await once(owner, 'exit')).toEqual([0, null]);
  expect(liveProcess(pid)).toBeUndefined();
});

test('of several starts at once, one wins', async () => {
  const outcomes = await Promise.allSettled([start(), start(), start()]);
  expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected', 'rejected']);
});

test('ends by itself when its owner is killed', async () => {
  const { owner, pid } = await startOwner();
  await killOwner(owner);
  await gone(pid);
});

test('takes over from an orphan that is still there', async () => {
  const { owner, url, pid } = await startOwner();
  await remember(url, 'orphan');
  process.kill(pid, 'SIGSTOP');
  await killOwner(owner);
  setTimeout(() => process.kill(pid, 'SIGCONT'), 500);
  expect(await remembers((await start()).url, 'orphan')).toBe(true);
  expect(liveProcess(pid)).toBeUndefined();
});

test('recovers after everything is killed, even if another program now has the pid', async () => {
  const { owner, url, pid } = await startOwner();
  await remember(url, 'crash');
  process.kill(pid, 'SIGKILL');
  await killOwner(owner);
  await gone(pid);
  expect(await findEmbeddedPostgres(dataDir)).toBeUndefined();

  const bystander = spawn('sleep', ['120']);
  cleanups.push(() => bystander.kill());
  writeFileSync(pidFile, readFileSync(pidFile, 'utf8').replace(/^\d+/, String(bystander.pid)));
  expect(await remembers((await start()).url, 'crash')).toBe(true);
  expect(liveProcess(bystander.pid)).toBeDefined();
});

test('starts over after a kill in the middle of the first set-up', async () => {
  const folder = join(scratch, 'half done');
  const home = join(folder, 'postgres');
  const owner = spawnOwner(folder);
  await eventually(() => expect(readdirSync(home, { recursive: true }).join()).toMatch(/unfinished-\w+\/PG_VERSION/));
  process.kill(-owner.pid, 'SIGKILL');
  await once(owner, 'exit');

  expect(await query((await start({ dataDir: folder })).url, 'SELECT 1 AS one')).toEqual([{ one: 1 }]);
  expect(readdirSync(home).join()).not.toContain('unfinished');
});

test('opens a copy of its folder, and replaces a lost password', async () => {
  const copy = join(scratch, 'copy');
  cpSync(dataDir, copy, { recursive: true });
  rmSync(join(copy, 'postgres/password'));
  const { url } = await start({ dataDir: copy });
  await remember(url, 'copy');
  expect(await remembers(url, 'copy')).toBe(true);
});

test('names a DATA_DIR that cannot be used, and one from a newer version', async () => {
  await expect(start({ dataDir: ownerScript })).rejects.toThrow(`DATA_DIR ${ownerScript} cannot be used`);

  const newer = join(scratch, 'newer');
  mkdirSync(join(newer, 'postgres'), { recursive: true });
  writeFileSync(join(newer, 'postgres/server.json'), '{"version":2}');
  await expect(start({ dataDir: newer })).rejects.toThrow('from a newer Spikewatch');
});
