import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadEnvFile } from './env-file';

const TEXT = 'PORT=9000\r\n# a comment\r\nWINDOWS="5s,1m"\r\nHOST=ignored\r\n';
const folder = mkdtempSync(join(tmpdir(), 'env-'));
afterAll(() => rmSync(folder, { recursive: true }));

test.each([
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-8 with a byte-order mark', Buffer.from(`\ufeff${TEXT}`)],
  ['UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
])('a file in %s fills in what the environment lacks', (_name, bytes) => {
  const env = { HOST: 'kept' };
  writeFileSync(join(folder, '.env'), bytes);
  loadEnvFile(join(folder, '.env'), env);
  expect(env).toEqual({ PORT: '9000', WINDOWS: '5s,1m', HOST: 'kept' });
});

test('a folder or a missing file adds nothing', () => {
  const env = {};
  for (const path of [folder, join(folder, 'missing')]) loadEnvFile(path, env);
  expect(env).toEqual({});
});
