import { readFile } from 'node:fs/promises';
import { burst, eventually, launchChromium, openPage, steadyTraffic, TestPipeline } from '@spikewatch/testing';
import type { Browser } from 'playwright-core';

const TOKEN = 'open-sesame';
const USER = `<img src=x onerror="document.title='hacked'">/../<b>用户</b>&amp;?#`;
const MINUTE_MS = 60_000;
const burstAt = Math.floor(Date.now() / MINUTE_MS - 40) * MINUTE_MS;

let pipeline: TestPipeline;
let browser: Browser;

beforeAll(async () => {
  pipeline = await TestPipeline.create({ log: 'embedded', env: { CONSOLE_TOKEN: TOKEN } });
  [browser] = await Promise.all([launchChromium(), pipeline.start('up')]);
});
afterAll(() => Promise.all([browser?.close(), pipeline?.close()]));

test('a burst is followed to its incident, silenced, and seen to resolve, with no reload', async () => {
  const { page, troubles } = await openPage(browser, pipeline.url('console'));
  const sees = (text) => page.getByText(text).first().waitFor();
  const press = (name) => page.getByRole('button', { name, exact: true }).click();

  await page.getByLabel('Token').fill('a-guess');
  await page.keyboard.press('Enter');
  await sees('That is not the token.');
  await page.getByLabel('Token').fill(TOKEN);
  await page.keyboard.press('Enter');
  await sees(`curl ${pipeline.url('ingest')}/v1/events`);

  await pipeline.post(steadyTraffic({ from: burstAt - 20 * MINUTE_MS, to: burstAt }));
  await pipeline.post(burst(USER, burstAt));
  await page.getByRole('link').filter({ hasText: USER }).click();
  // The reason is read anew each time, because it changes as the incident grows.
  const id = await eventually(async () => {
    const [incident] = await pipeline.query('select id, reason from incidents where user_id = $1', [USER]);
    expect(page.url()).toBe(`${pipeline.url('console')}/incidents/${incident.id}`);
    expect(await page.getByRole('heading', { level: 1 }).innerText()).toBe(`User ${USER}`);
    expect(await page.getByText(incident.reason.replaceAll('`', '')).first().isVisible()).toBe(true);
    return incident.id;
  });
  await sees(/^Open$/);
  await page.getByRole('img', { name: /per 5 s: at most 400, with 1 window/ }).waitFor();
  await page.getByRole('img', { name: /per minute: at most 400/ }).waitFor();
  await page.getByRole('region', { name: 'Event types' }).getByText('400 · 100%').waitFor();

  await press('Silence…');
  await page.getByLabel('Comment').fill('<i>Load test</i>');
  await page.keyboard.press('Enter');
  await sees('<i>Load test</i>');
  await sees(/^Silenced$/);
  expect(await pipeline.query('select user_id from spikewatch_silences')).toEqual([{ user_id: USER }]);
  await press('Acknowledge');
  await sees(/^Acknowledged$/);

  await pipeline.post(steadyTraffic({ from: burstAt + 1000, to: burstAt + 20 * MINUTE_MS }));
  await sees(/^Resolved$/);

  // The user's URL stands on its own, and the baseline comes from the scorer's memory.
  await page.getByRole('link', { name: USER }).click();
  await page.reload();
  await sees(/peak in 5 s$/);
  await page.getByRole('region', { name: 'Incidents' }).getByText(USER).first().waitFor();
  expect(await page.locator('main img, main b:text("用户")').count()).toBe(0);

  await page.getByRole('link', { name: 'Overview' }).click();
  const [download] = await Promise.all([page.waitForEvent('download'), press('Export CSV')]);
  expect(await readFile(await download.path(), 'utf8')).toContain(`"${id}","${USER.replaceAll('"', '""')}"`);
  expect(troubles).toEqual([]);
  await page.close();
});

test('on a phone, a dead letter shows as text and is replayed, and every record is accounted for', async () => {
  const twice = { user_id: 'ada', event_id: 'once', timestamp: Date.now() };
  await pipeline.post([twice, twice, { note: '<script>alert(1)</script>', timestamp: Date.now() }]);
  const phone = { viewport: { width: 375, height: 700 }, extraHTTPHeaders: { authorization: `Bearer ${TOKEN}` } };
  const { page, troubles } = await openPage(browser, `${pipeline.url('console')}/quality`, phone);
  await page.getByText('<script>alert(1)</script>').waitFor();
  await page.getByRole('button', { name: 'Replay 1…' }).click();
  await page.getByRole('button', { name: 'Replay', exact: true }).click();
  await page.getByText('Sent 1 record through again.').waitFor();

  const accounts = page.getByRole('region', { name: 'Every record read' });
  await eventually(async () => {
    const [{ count }] = await pipeline.query('select count(*) from user_events');
    expect((await accounts.innerText()).replace(/\s+/g, ' ').replaceAll(',', '')).toMatch(
      new RegExp(`1 replayed Balanced Stored ${count} Dead letters 2 .* Duplicates 1 .* Read ${count + 3}$`),
    );
  });
  await page.getByRole('region', { name: 'Dead letters by reason' }).getByText('missing_user_id').waitFor();
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(375);
  expect(troubles).toEqual([]);
});
