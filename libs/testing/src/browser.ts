import { existsSync } from 'node:fs';
import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import { findProgram } from './programs';

const MAC_PATH = '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome';

async function findChromium(): Promise<string> {
  const given = process.env.CHROMIUM_PATH;
  if (given && !existsSync(given)) throw new Error(`CHROMIUM_PATH is ${given}, where there is no file.`);
  return given || (existsSync(MAC_PATH) ? MAC_PATH : findProgram('chromium'));
}

export async function launchChromium(): Promise<Browser> {
  const { chromium } = await import('playwright-core');
  return chromium.launch({ executablePath: await findChromium() });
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
