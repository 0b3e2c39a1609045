import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { type Billing, startBilling } from './test-support/billing';
import { launchBrowser, openPage, skipBrowserTests } from './test-support/browser';
import { ROOT, run } from './test-support/shell';

test.each(['fixtures/billing', 'fixtures/billing/web'])('%s compiles', async (project) => {
  const { stdout } = await run(ROOT, ['node', 'node_modules/typescript/bin/tsc', '-p', project]);
  expect(stdout).toBe('');
});

describe.skipIf(skipBrowserTests)('the billing page in Chromium', () => {
  let built: string;
  let billing: Billing;
  let browser: Browser;
  let page: Page;
  let errors: Error[];

  beforeAll(async () => {
    built = mkdtempSync(join(tmpdir(), 'authzctx-billing-page-'));
    await run(ROOT, ['node', 'fixtures/billing/scripts/build-page.js', built]);
    billing = await startBilling({ page: built });
    browser = await launchBrowser();
    ({ page, errors } = await openPage(browser));
  });
  beforeEach(async () => {
    await billing.storage.reset();
    await page.goto(billing.url);
    await shows('1–6 of 20');
  });
  afterEach(async () => {
    await page.unrouteAll({ behavior: 'ignoreErrors' });
    expect(errors.splice(0)).toEqual([]);
  });
  afterAll(async () => {
    await browser?.close();
    await billing?.stop();
    rmSync(built, { recursive: true, force: true });
  });

  const shows = (text: string) => page.getByText(text, { exact: true }).first().waitFor();
  const choose = (name: string) => page.getByRole('radio', { name }).check();
  const press = (name: string) => page.getByRole('button', { name, exact: true }).first().click();
  const writeControls = (disabled?: boolean) =>
    page.getByRole('button', { name: /^(New contract|Renew|Cancel)$/, disabled }).count();
  const column = (label: string) => page.locator(`td[data-label="${label}"]`).allTextContents();

  test('the read-only operator sees the rows, with every write control disabled', async () => {
    expect([await writeControls(false), await writeControls(true)]).toEqual([11, 0]);
    await choose('Read-only');
    await shows('1–6 of 20');

    expect([await writeControls(false), await writeControls(true)]).toEqual([0, 11]);
  });

  test('the administrator signs, renews and cancels a contract', async () => {
    const stored = async () =>
      (await billing.rows('select * from contracts where monthly_fee = 1234'))[0];
    await press('New contract');
    await page.getByLabel('Monthly fee in dollars').fill('12.34');
    await press('Sign');
    await shows('1–6 of 21');
    const [ends] = await column('Ends');
    const signed = await stored();

    await press('Renew');
    const nextYear = (text: string) => text.replace(/\d{4}/, (year) => `${Number(year) + 1}`);
    await shows(nextYear(ends));
    await press('Cancel');
    await press('Cancel contract');
    await page.locator('tbody tr:first-child .badge.cancelled').waitFor();

    expect(await stored()).toEqual({
      ...signed,
      status: 'cancelled',
      last_month: nextYear(signed.last_month),
    });
  });

  test('the tenant operator pages through their own rows, with no margins', async () => {
    await choose('Tenant');
    await shows('1–6 of 7');
    expect(await column('Tenant')).toEqual(Array(6).fill('south'));
    expect(await column('Margin')).toEqual(Array(6).fill('Hidden'));
    expect(await writeControls(false)).toBe(13);

    await press('Next');
    await expect.poll(() => column('Tenant'), { timeout: 60_000 }).toEqual(['south']);
    await choose('Cancelled');
    await shows('No cancelled contracts');
  });

  test("while the next operator's SAT loads, nothing of the previous one is left", async () => {
    let release = () => {};
    const held = new Promise<void>((resolve) => (release = resolve));
    await page.route('**/sat', (route) => held.then(() => route.continue()));
    await choose('Suspended');
    await page.getByRole('progressbar').waitFor();
    expect([await writeControls(), await column('Margin')]).toEqual([0, []]);

    release();
    await shows('No access to contracts');
    expect(await writeControls()).toBe(0);
  });

  test.each([
    ['**/sat', 'Your permissions could not be loaded'],
    ['**/contracts?*', 'Contracts could not be loaded'],
  ])('a failure of %s is shown, and can be retried', async (pattern, title) => {
    await page.route(pattern, (route) => route.abort());
    await choose('Read-only');
    await shows(title);
    expect(await writeControls(false)).toBe(0);

    await page.unroute(pattern);
    await press('Try again');
    await shows('1–6 of 20');
  });

  test("a refused write shows the server's reason", async () => {
    await billing.send('admin', 'POST /contracts/c-20/cancel');
    await press('Renew');
    expect(await page.getByRole('alert').textContent()).toBe('Contract c-20 is cancelled');
  });

  test.each([320, 881])('at %i pixels nothing is cut off', async (width) => {
    await page.setViewportSize({ width, height: 800 });
    const overflowing = await page
      .locator('html, .card, .segments')
      .evaluateAll((boxes) =>
        boxes.filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.className),
      );
    expect(overflowing).toEqual([]);
  });
});
