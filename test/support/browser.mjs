// Opens a page in the Chromium that is on the PATH.
import { existsSync, mkdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

const executablePath = process.env.PATH.split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)))
  .find((path) => existsSync(path));

export const WITH_BROWSER = { skip: !executablePath && 'Chromium is not installed' };

let launched;

export async function closeBrowser() {
  await (await launched)?.close();
}

/**
 * Resolves to `texts(selector)`, and the `troubles`: whatever the page has asked for, run or complained of.
 * With `$SCREENSHOTS`, a folder, it leaves a picture there.
 */
export async function view(dir, name) {
  launched ??= chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  const page = await (await launched).newPage();
  const url = pathToFileURL(join(dir, name)).href;
  const troubles = [];
  page.on('request', (request) => request.url() !== url && troubles.push(request.url()));
  for (const event of ['dialog', 'pageerror', 'console'])
    page.on(event, (what) => troubles.push(`${event} ${what.text?.() ?? what}`));
  await page.goto(url);
  const isTooWide = await page.evaluate('document.documentElement.scrollWidth > innerWidth');
  if (isTooWide) troubles.push('it is wider than the window');
  if (process.env.SCREENSHOTS) {
    mkdirSync(process.env.SCREENSHOTS, { recursive: true });
    await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
  }
  return { troubles, texts: (selector) => page.locator(selector).allTextContents() };
}
