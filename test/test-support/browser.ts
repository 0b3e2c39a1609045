import { existsSync } from 'node:fs';
import { type Browser, chromium, type Page } from 'playwright-core';

const CANDIDATES = ['/usr/bin/chromium', '/usr/bin/chromium-browser'];
const executablePath = process.env.CHROMIUM_PATH ?? CANDIDATES.find((path) => existsSync(path));

/** For `describe.skipIf`. In CI a missing browser is a failure, so nothing is skipped there. */
export const skipBrowserTests = executablePath === undefined && process.env.CI !== 'true';

/** Starts headless Chromium. The caller closes it. */
export async function launchBrowser(): Promise<Browser> {
  if (executablePath === undefined) {
    throw new Error('Chromium is not installed. Install it, or name it in CHROMIUM_PATH.');
  }
  return chromium.launch({ executablePath, args: ['--disable-gpu'], timeout: 110_000 });
}

/** A page with a profile of its own. `errors` collects the exceptions that nothing caught. */
export async function openPage(
  browser: Browser,
  viewport = { width: 1200, height: 800 },
): Promise<{ page: Page; errors: Error[] }> {
  const page = await browser.newPage({ viewport, locale: 'en-US', timezoneId: 'UTC' });
  page.setDefaultTimeout(60_000);
  const errors: Error[] = [];
  page.on('pageerror', (error) => errors.push(error));
  return { page, errors };
}
