import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { duration, group, httpUrl, integer, oneOf, optional, readSettings, secret, setting } from '.';

const groups = {
  listen: group({ port: setting('PORT', integer(1, 65535), '8080'), mode: optional('MODE', oneOf('a', 'b')) }),
  hook: group({ url: secret('HOOK_URL', httpUrl), every: setting('EVERY', duration, '1s') }),
};

test('an empty value means unset', () => {
  expect(readSettings(groups, { PORT: '', MODE: ' ', HOOK_URL: '' })).toEqual({
    listen: { port: 8080, mode: undefined },
    hook: { url: undefined, every: 1000 },
  });
});

test('every mistake is named at once, and a secret is not shown', () => {
  const read = () => readSettings(groups, { PORT: '80a', MODE: 'c', HOOK_URL: 'hunter2', EVERY: '5' });
  expect(read).toThrow(/PORT must be a whole number.*"80a"[^]*MODE must be one of a, b[^]*HOOK_URL[^]*EVERY/);
  expect(read).not.toThrow(/hunter2/);
});

test('a secret is read from NAME_FILE, without its last line break', () => {
  const path = join(mkdtempSync(join(tmpdir(), 'secret-')), 'url');
  writeFileSync(path, 'https://example.com/hook\r\n');
  expect(readSettings(groups, { HOOK_URL_FILE: path }).hook.url).toBe('https://example.com/hook');
  expect(() => readSettings(groups, { HOOK_URL_FILE: path, HOOK_URL: 'https://a' })).toThrow('both set');
  expect(() => readSettings(groups, { HOOK_URL_FILE: `${path}.missing` })).toThrow('HOOK_URL_FILE cannot be read');
});

test.each([
  ['200ms', 200],
  ['1 second', 1000],
  ['10 Seconds', 10_000],
  ['1.5m', 90_000],
  ['30 days', 30 * 86_400_000],
])('%s is a duration', (text, ms) => expect(duration(text)).toBe(ms));
