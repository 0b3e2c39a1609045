import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { createConsole, startConsole } from '../packages/manage/src/console';
import {
  allow,
  deny,
  document,
  manifest,
} from '../packages/manage/src/console/test-support/sample';
import * as server from '../packages/manage/src/console/test-support/server';
import { launchBrowser, openPage, skipBrowserTests } from './test-support/browser';
import { consolePage } from './test-support/console-page';

describe.skipIf(skipBrowserTests)('the console in Chromium', () => {
  const world = server.useSampleStore();
  let browser: Browser;
  beforeAll(async () => void (browser = await launchBrowser()));
  afterAll(() => browser.close());

  const elsewhere = (...edits) => world.store.change({ actor: 'operator:kim', edits });
  const put = (name, ...statements) => ({ op: 'putPolicy', name, policy: { statements } });
  const statementsOf = async (name) => (await world.store.getPolicy(name))?.policy.statements;
  const heldBy = async (id) => (await world.store.getPrincipal(id)).policies;

  async function newPage() {
    const { page, errors } = await openPage(browser);
    page.on('dialog', (leaving) => leaving.accept());
    page.on('console', (message) => {
      if (/Content Security|Trusted/.test(message.text())) errors.push(new Error(message.text()));
    });
    onTestFinished(async () => {
      await page.close();
      expect(errors).toEqual([]);
    });
    const hasFocus = (locator) => locator.and(page.locator(':focus')).waitFor();
    return { ...consolePage(page), hasFocus, keys: page.keyboard };
  }

  async function open(place: string, user = 'admin') {
    const { store } = world;
    const principal = server.principalInCookie;
    const url = await server.listen(createConsole({ store, manifest, principal, basePath: '/at' }));
    const ui = await newPage();
    if (user) await ui.page.context().addCookies([{ name: 'user', value: user, url }]);
    await ui.page.goto(`${url}/at#/${place}`);
    return { ...ui, url };
  }

  test('a policy is written, saved and attached by keyboard alone', async () => {
    const { page, keys, ...ui } = await open('policies');
    async function tabTo(locator) {
      await locator.waitFor();
      for (let presses = 0; presses < 40; presses++) {
        await keys.press('Tab');
        if (await locator.evaluate((element) => element.matches(':focus'))) return;
      }
      throw new Error(`Tab does not reach ${locator}`);
    }
    async function activate(locator) {
      await tabTo(locator);
      await keys.press('Enter');
    }

    await activate(ui.link('Create policy'));
    await ui.hasFocus(ui.named('heading')('Create policy'));
    await activate(ui.button('Review changes'));
    await ui.hasFocus(ui.textbox('Name'));
    await keys.type('Small');
    await tabTo(ui.named('combobox')('Actions'));
    await keys.type('invoice:w');
    await keys.press('ArrowDown');
    await keys.press('Enter');
    await tabTo(ui.named('radio')('All'));
    await keys.press('ArrowRight');
    await keys.press('Tab');
    await keys.type('i-1');
    await activate(ui.button('Add condition'));
    for (const typed of ['total', 'is b', 'n', '100']) {
      await keys.type(typed);
      await keys.press('Tab');
    }
    await activate(ui.button('Review changes'));
    await ui.hasFocus(ui.named('heading')('Create Small'));
    await keys.press('Escape');
    await ui.hasFocus(ui.button('Review changes'));
    await keys.press('Enter');
    await activate(ui.textbox('Reason'));
    await ui.hasFocus(ui.named('heading')('Small'));
    expect(await statementsOf('Small')).toEqual([
      allow(['Invoice:write'], { resourceIds: ['i-1'], when: { total: { lt: 100 } } }),
    ]);

    await activate(ui.button('Attach to principals'));
    await keys.type('token:new');
    await tabTo(page.getByRole('checkbox', { name: 'token:new' }));
    await keys.press('Space');
    await activate(ui.button('Review'));
    await activate(ui.textbox('Reason'));
    await ui.sees('Attached Small to token:new.');
    expect(await heldBy('token:new')).toEqual(['Small']);
  });

  test('the form and the JSON follow each other, and a draft survives a reload', async () => {
    const ui = await open('policy?name=ReadOnly');
    const json = ui.textbox('JSON');
    const when = { tier: { in: ['7', 7, null] }, gone: { isNull: false } };
    const typed = deny(['Contract:raed'], { resourceIds: [7], when, fields: [] });
    await json.fill(JSON.stringify({ statements: [typed] }));
    await ui.sees('No known action matches Contract:raed.');
    await ui.addAction('Invoice:read');
    const edited = { statements: [{ ...typed, actions: ['Contract:raed', 'Invoice:read'] }] };
    expect(JSON.parse(await json.inputValue())).toEqual(edited);

    const broken = (await json.inputValue()).replace('"when"', '"wen"');
    await json.fill(broken);
    await ui.page.reload();
    await ui.sees('statements[0].wen: unknown key');
    expect(await ui.textbox('Description').isDisabled()).toBe(true);
    await ui.click('Review changes');
    await ui.hasFocus(json);
    await ui.click('Discard');
    await ui.click('Undo');
    await json.fill((await json.inputValue()).replace('"wen"', '"when"'));
    await ui.click('Review changes');
    expect(await ui.confirm('Save policy', 'Saved ReadOnly.')).toContain(
      '2 principals lose access',
    );
    expect(await statementsOf('ReadOnly')).toEqual(edited.statements);
    await ui.sees('No changes');
  });

  test.each([
    ['Merge into my draft', [allow(['theirs'])]],
    ['Keep only my version', []],
  ])('after a concurrent edit, “%s” saves the draft', async (choice, theirs) => {
    const ui = await open('policy?name=ReadOnly');
    await ui.addAction('mine');
    await ui.click('Review changes');
    await ui.textbox('Reason').waitFor();
    await elsewhere(put('ReadOnly', allow(['*:read']), allow(['theirs'])));
    await ui.click('Save policy');
    await ui.sees('operator:kim saved it while you were editing.');
    expect(await ui.dialog.locator('ins').innerText()).toContain('theirs');
    expect(JSON.stringify(await statementsOf('ReadOnly'))).not.toContain('mine');
    await ui.click(choice);
    await ui.click('Review changes');
    await ui.confirm('Save policy', 'Saved ReadOnly.');
    expect(await statementsOf('ReadOnly')).toEqual([allow(['*:read', 'mine']), ...theirs]);
  });

  test('a draft outlives the deletion of its policy, and cannot take a used name', async () => {
    const ui = await open('policy?name=ReadOnly');
    await ui.addAction('mine');
    await elsewhere({ op: 'deletePolicy', name: 'ReadOnly', detach: true });
    await ui.page.reload();
    await ui.click('Review changes');
    await ui.click('Keep my draft as a new policy');
    await ui.click('Review changes');
    await ui.confirm('Create policy', 'Created ReadOnly.');
    expect(await statementsOf('ReadOnly')).toEqual([allow(['*:read', 'mine'])]);

    await ui.link('Duplicate').click();
    await ui.textbox('Name').fill('Sales');
    await ui.click('Review changes');
    await ui.sees('A policy with this name exists.');
    await ui.hasFocus(ui.textbox('Name'));
  });

  test('a review is shown again only if another change alters what it does', async () => {
    const ui = await open('policy?name=ReadOnly');
    await ui.addAction('mine');
    await ui.click('Review changes');
    await ui.sees('2 principals gain access.');
    await elsewhere({ op: 'attach', principal: 'operator:late', policies: ['ReadOnly'] });
    await ui.click('Save policy');
    await ui.sees('3 principals gain access.');
    expect(await statementsOf('ReadOnly')).toEqual([allow(['*:read'])]);
    await elsewhere(put('Unrelated'));
    await ui.confirm('Save policy', 'Saved ReadOnly.');
  });

  test('a detach is reverted from the history, and the last administrator stays', async () => {
    const ui = await open('principal?id=operator:sales');
    await ui.click('Detach LegalHold from operator:sales');
    expect(await ui.confirm('Detach', 'Detached')).toMatch(/Gains\s+Contract:write on c-12, c-7/);
    expect(await heldBy('operator:sales')).toEqual(['Sales']);
    await ui.page.getByRole('main').getByRole('link', { name: 'History' }).click();
    await ui.page.getByRole('button', { name: 'Revert change' }).first().click();
    await ui.confirm('Revert', 'Reverted change');
    expect(await heldBy('operator:sales')).toEqual(['LegalHold', 'Sales']);

    await ui.page.goto(`${ui.url}/at/#/policy?name=Administrator`);
    await ui.click('Delete');
    await ui.sees('This would remove the last administrator');
    expect(await ui.dialog.getByRole('button').allInnerTexts()).toEqual(['Close']);
  });

  test('defaults are set, and a principal is added and removed', async () => {
    const ui = await open('principals');
    for (const [opener, field, value, policy, confirm, done] of [
      ['Add defaults', 'Kind', 'token', 'ReadOnly', 'Set defaults', 'Set the defaults for token.'],
      ['Add principal', 'Principal id', 'token:ci', 'Sales', 'Attach', 'Attached Sales'],
    ]) {
      await ui.click(opener);
      await ui.textbox(field).fill(value);
      await ui.page.getByRole('checkbox', { name: policy }).check();
      await ui.click('Review');
      await ui.confirm(confirm, done);
    }
    expect(await heldBy('token:ci')).toEqual(['ReadOnly', 'Sales']);
    await ui.click('Remove');
    await ui.confirm('Remove principal', 'Removed token:ci.');
    await ui.sees('This principal is not listed');
  });

  test('a cell of the matrix leads to the deciding statement', async () => {
    const { keys, ...ui } = await open('routes');
    await ui.button('GET /contracts for operator:reader: allowed').focus();
    for (const key of ['ArrowDown', 'ArrowRight']) await keys.press(key);
    await ui.hasFocus(ui.button('PUT /contracts/:id for operator:sales: conditional'));
    await keys.press('Enter');
    await ui.link('Explain Contract:write').click();
    await ui.sees('It depends on the resource.');
    await ui.textbox('Resource id').fill('c-7');
    await keys.press('Enter');
    expect(await ui.named('region')('Deciding statement').innerText()).toMatch(
      /LegalHold, statement 1[^]*Denies Contract:write on c-7/,
    );
  });

  test('a list pages, searches, and shows its loading, empty and error states', async () => {
    const many = Array.from({ length: 60 }, (_, index) => [`token:${100 + index}`, ['ReadOnly']]);
    await world.store.importDocument(
      { ...document, attachments: Object.fromEntries(many) },
      { actor: 'test:setup' },
    );
    const { page, ...ui } = await open('principals');
    const search = ui.named('searchbox')('Search principals');
    await search.fill('token');
    await ui.sees('1–25 of 60');
    await ui.click('Next principals');
    await ui.link('token:125').click();
    await ui.named('heading')('token:125').waitFor();
    await page.goBack();
    await ui.link('token:149').waitFor();
    await search.fill('nobody');
    await ui.sees('No principals match “nobody”');

    const held = new Promise<any>((resolve) =>
      page.route('**/api/policies*', resolve, { times: 1 }),
    );
    await ui.link('Policies').click();
    await ui.named('status')('Loading').waitFor();
    await (await held).abort();
    await ui.sees('The server cannot be reached.');
    await ui.click('Try again');
    await ui.link('LegalHold').waitFor();
  });

  test('a viewer gets nothing to press, and others are told why they see nothing', async () => {
    const viewer = await open('policy?name=Sales', 'auditor');
    expect(await viewer.textbox('JSON').isEditable()).toBe(false);
    expect(await viewer.page.locator('main button:enabled').count()).toBe(0);
    await (await open('policies', 'reader')).sees('is not allowed authzctx:viewPolicies');
    await (await open('policies', '')).sees('You are not signed in.');
  });

  test('a page of another origin cannot use the administrator’s cookie', async () => {
    const seen: unknown[] = [];
    const handler = createConsole({ store: world.store, principal: server.principalInCookie });
    // An application that grants every preflight.
    const url = await server.listen((request, response) => {
      response.setHeader('Access-Control-Allow-Origin', request.headers.origin ?? '*');
      response.setHeader('Access-Control-Allow-Credentials', 'true');
      response.setHeader('Access-Control-Allow-Headers', 'content-type, x-authzctx-console');
      if (request.method === 'OPTIONS') return void response.end();
      response.on('finish', () => seen.push([request.headers.cookie, response.statusCode]));
      handler(request, response);
    });
    const { page } = await newPage();
    await page.context().addCookies([{ name: 'user', value: 'admin', url }]);
    await page.goto(await server.listen((_, response) => response.end('Another application')));
    const edits = [{ op: 'attach', principal: 'operator:x', policies: ['Administrator'] }];
    const headers = { 'content-type': 'application/json', 'x-authzctx-console': '1' };
    const init = {
      method: 'POST',
      credentials: 'include',
      headers,
      body: JSON.stringify({ edits }),
    };
    await page.evaluate(`fetch('${url}/api/changes', ${JSON.stringify(init)}).catch(() => {})`);
    await expect.poll(() => seen).toEqual([['user=admin', 403]]);
    expect(await heldBy('operator:x')).toEqual([]);
  });

  test('standalone, the token leaves the address, and is in no URL or Referer', async () => {
    const { url, token, close } = await startConsole({ store: world.store });
    onTestFinished(close);
    const { page, ...ui } = await newPage();
    const sent: string[] = [];
    page.on('request', (request) => sent.push(request.url(), request.headers().referer ?? ''));
    await page.goto(new URL(url).origin);
    await ui.textbox('Token').fill('wrong');
    await ui.click('Open the console');
    await ui.sees('That token is not the current one.');
    await page.goto(url);
    await ui.link('Routes').click();
    await page.reload();
    await ui.sees('No routes are known');
    expect(sent.join()).toContain('/api/matrix');
    expect([...sent, page.url()].join()).not.toContain(token);
  });
});
