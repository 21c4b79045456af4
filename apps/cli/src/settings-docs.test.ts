import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { hostSettings } from '@spikewatch/service';
import { SERVICES } from './services';

const DOCS = join(__dirname, '../../../docs');
const read = (page) => readFileSync(join(DOCS, page), 'utf8');

async function allSettings() {
  const services = await Promise.all(Object.values(SERVICES).map((load) => load()));
  const groups = [hostSettings, ...services.map(({ settings }) => settings)].flatMap(Object.values);
  return new Map(groups.flatMap(({ settings }) => settings.map((one) => [one.name, one])));
}

test('every setting of every service is in the docs', async () => {
  const pages = readdirSync(DOCS)
    .filter((name) => name.endsWith('.md'))
    .map(read)
    .join('\n');
  expect([...(await allSettings()).keys()].filter((name) => !pages.includes(name))).toEqual([]);
});

test('the settings page gives the real defaults, and marks the real secrets', async () => {
  const settings = await allSettings();
  const rows = [
    ...read('settings.md')
      .split('## Changing')[0]
      .matchAll(/^\| `(\w+)`( †)? *\| (?:`(.*?)`)? *\|/gm),
  ];
  expect(rows.length).toBeGreaterThan(50);
  const documented = rows.map(([, name, dagger, fallback = '']) => ({ name, fallback, secret: Boolean(dagger) }));
  expect(documented).toEqual(
    documented
      .map(({ name }) => settings.get(name))
      .map((one) => ({ name: one?.name, fallback: one?.fallback ?? '', secret: one?.secret ?? false })),
  );
});
