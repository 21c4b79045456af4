import { readSettings } from '@spikewatch/settings';
import { searchSettings } from '.';

const read = (env) => readSettings({ search: searchSettings }, env).search;
const ES_CA = '-----BEGIN CERTIFICATE-----';

test('indexing is off without ES_HOST', () => {
  expect(read({ ES_BULK_CHUNK: '10' })).toBeUndefined();
});

test.each([
  [{ ES_HOST: 'search:9201' }, ['http://search:9201']],
  [{ ES_HOST: 'search' }, ['http://search:9200']],
  [{ ES_HOST: '[::1]' }, ['http://[::1]:9200']],
  [{ ES_HOST: 'search:9200', ES_CA }, ['https://search:9200']],
  [{ ES_HOST: 'https://a/es/, b:9200' }, ['https://a/es', 'http://b:9200']],
])('reads the addresses in %j', (env, nodes) => {
  expect(read(env).nodes).toEqual(nodes);
});

test('a login in the URL is taken out of the address', () => {
  expect(read({ ES_HOST: 'https://me:p%40ss@search:9200' })).toMatchObject({
    nodes: ['https://search:9200'],
    auth: { username: 'me', password: 'p@ss' },
  });
});

test.each([
  [{ ES_HOST: 'ftp://search' }, 'ES_HOST must be'],
  [{ ES_HOST: 'search:port' }, 'ES_HOST must be'],
  [{ ES_INDEX_PREFIX: 'Mine*' }, 'ES_INDEX_PREFIX must be'],
  [{ ES_USERNAME: 'me' }, 'must be set together'],
  [{ ES_API_KEY: 'key', ES_PASSWORD: 'word' }, 'keep one'],
  [{ ES_CA }, 'not https'],
])('refuses %j', (env, mistake) => {
  expect(() => read({ ES_HOST: 'http://search:9200', ...env })).toThrow(mistake);
});
