import type { Page } from 'playwright-core';

/** The console as a user works it: by the names that a screen reader would say. */
export function consolePage(page: Page) {
  const named = (role: Parameters<Page['getByRole']>[0]) => (name: string) =>
    page.getByRole(role, { name, exact: true });
  const [button, link, textbox] = [named('button'), named('link'), named('textbox')];
  const dialog = page.getByRole('dialog');
  const click = (name: string) => button(name).click();
  const sees = (text: string | RegExp) => page.getByText(text).first().waitFor();

  async function addAction(action: string) {
    await named('combobox')('Actions').last().fill(action);
    await page.keyboard.press('Enter');
  }

  /** Confirms the review, and returns what it showed. */
  async function confirm(label: string, done: string) {
    await dialog.getByLabel('Reason').waitFor();
    const review = await dialog.innerText();
    await dialog.getByRole('button', { name: label, exact: true }).click();
    await sees(done);
    return review;
  }
  return { page, named, button, link, textbox, dialog, click, sees, addAction, confirm };
}
