import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Browser, BrowserContextOptions, Page } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const MAC_PATH = '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome';

function findChromium(): string {
  const { CHROMIUM_PATH: given, PATH = '' } = process.env;
  const onPath = PATH.split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
  const found = (given ? [given] : [...onPath, MAC_PATH]).find((path) => existsSync(path));
  if (found) return found;
  throw new Error(
    given
      ? `CHROMIUM_PATH is ${given}, where there is no file.`
      : `The browser tests need Chromium or Chrome. Put one of ${NAMES.join(', ')} on the PATH, or set CHROMIUM_PATH.`,
  );
}

export async function launchChromium(): Promise<Browser> {
  const { chromium } = await import('playwright-core');
  return chromium.launch({ executablePath: findChromium() });
}

/** A page with storage of its own. `troubles` gathers script errors, breaches of its policy and outside requests. */
export async function openPage(
  browser: Browser,
  url: string,
  options?: BrowserContextOptions,
): Promise<{ page: Page; troubles: string[] }> {
  const page = await browser.newPage(options);
  const troubles: string[] = [];
  page.setDefaultTimeout(60_000);
  page.on('pageerror', (error) => troubles.push(error.message));
  page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && troubles.push(message.text()));
  page.on(
    'request',
    (request) => new URL(request.url()).origin !== new URL(url).origin && troubles.push(request.url()),
  );
  await page.goto(url);
  return { page, troubles };
}
