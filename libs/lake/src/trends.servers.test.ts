import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { HttpReceiver, TestLake } from '@spikewatch/testing';
import { fold } from './fold';
import { buildTrends } from './trends';

const searches = {
  ann: { '01': ['Amélie', 'AME\u0301LIE', 'ａｍéｌｉｅ ', 'Amélie', 'Up', 'Up', 'Up'], '02': ['Сияние'], '04': ['Up'] },
  bob: { '01': ['ring, the'], '02': ['СИЯНИЕ', ' ', ' '] },
  cyd: { '01': ['千と千尋'], '02': ['ignore the list'] },
};
let bench, model;

beforeAll(async () => {
  [bench, model] = [await TestLake.create(), await new HttpReceiver().listen()];
  await bench.seed(
    Object.entries(searches).flatMap(([user, months]) =>
      Object.entries(months).flatMap(([month, queries]) =>
        queries.map((query) => ({ user, at: `2026-${month}-15T00:00:00Z`, attributes: { query } })),
      ),
    ),
  );
});
afterAll(() => Promise.all([bench.close(), model.close()]));

const CSV = 'title,genre\namélie,Comedy\n"Ring, The",Horror\nсияние,horror\n';
function build(mapping, options = {}) {
  const path = join(bench.folder, 'genres.csv');
  writeFileSync(path, mapping);
  return buildTrends(bench.lake, bench.pipeline.installation.database, {
    memory: '512MB',
    term: 'query',
    mapping: path,
    ...options,
  });
}
const stored = async (columns) =>
  (await bench.pipeline.query(`select ${columns} from user_trends order by user_id, month`)).map(Object.values);
const withModel = (categories) => ({
  categories,
  model: { url: new URL('/v1', model.url).href, model: 'small', key: 'sk-secret', batchTerms: 2, timeoutMs: 60_000 },
});

test.each([
  ['STRASSE', 'Straße'],
  ['ΟΔΟΣ', 'οδοσ'],
  ['İstanbul', 'istanbul'],
  ['ｶﾞﾝﾀﾞﾑ', 'ガンダム'],
  ['Phim Hài'.normalize('NFD'), 'phim  hài'],
])('%s is %s', (one, other) => expect(fold(one)).toBe(fold(other)));

test.each([
  ['plain', CSV],
  ['with semicolons and no header', '\ufeffamélie;Comedy\r\nRing, The;Horror\r\n\r\nсияние;Horror'],
  ['as UTF-16 with tabs', Buffer.from('\ufeffamélie\tComedy\r\n"Ring, The"\tHorror\r\nсияние\tHorror\r\n', 'utf16le')],
])('a mapping saved %s gives categories and their changes', async (_, mapping) => {
  await build(mapping);
  expect(await stored('term, event_count, category, changed, change')).toEqual([
    ['Amélie', 4, 'Comedy', null, null],
    ['Сияние', 1, 'Horror', true, 'Comedy → Horror'],
    ['Up', 1, null, null, null],
    ['ring, the', 1, 'Horror', null, null],
    ['СИЯНИЕ', 1, 'Horror', false, null],
    ['千と千尋', 1, null, null, null],
    ['ignore the list', 1, null, true, '千と千尋 → ignore the list'],
  ]);
});

test('a mapping that contradicts itself, or is broken, is refused', async () => {
  await expect(build('Up,Comedy\nUP,Drama')).rejects.toThrow('in both "Comedy" and "Drama"');
  await expect(build('a,b\n"c,d\ne,f')).rejects.toThrow('not valid CSV');
  await expect(build('just one column')).rejects.toThrow('two columns');
});

test('a model gets only unmapped terms, in batches, again after a failure, and once for each answer', async () => {
  const termsOf = ({ body }) => JSON.parse(body.messages[1].content);
  model.answer = (post, response) => {
    if (model.posts.length === 1) return 429;
    const answers = Object.entries(termsOf(post)).map(([n, term]) => [
      n,
      term.includes('ignore') ? 'Made up' : 'animation',
    ]);
    const content = `\`\`\`json\n${JSON.stringify(Object.fromEntries(answers))}\n\`\`\``;
    response.end(
      JSON.stringify({ object: 'chat.completion', choices: [{ index: 0, message: { role: 'assistant', content } }] }),
    );
  };
  await build(CSV, withModel(['Animation', 'Horror']));
  expect(model.posts[0]).toMatchObject({
    path: '/v1/chat/completions',
    headers: { authorization: 'Bearer sk-secret' },
    body: { model: 'small' },
  });
  const asked = () => model.posts.splice(0).map((post) => Object.values(termsOf(post)));
  expect(model.posts.map(({ raw }) => raw).join()).not.toMatch(/\b(ann|bob|cyd|2026)\b/);
  expect(asked()).toEqual([['ignore the list', 'up'], ['ignore the list', 'up'], ['千と千尋'], ['ignore the list']]);
  const labelled = [
    ['Animation', 'model-labelled'],
    [null, null],
  ];
  expect((await stored('category, category_source')).slice(-3)).toEqual([['Horror', 'mapping'], ...labelled]);

  await build(CSV, withModel(['Horror', 'Animation']));
  expect(new Set(asked().flat())).toEqual(new Set(['ignore the list']));

  model.answer = () => 401;
  await expect(build(CSV, withModel(['Drama']))).rejects.toThrow('HTTP 401; check CATEGORY_MODEL_KEY');
  expect(asked()).toHaveLength(1);
  expect((await stored('category, category_source')).slice(-2)).toEqual(labelled);
});
