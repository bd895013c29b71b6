import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { BedLink, encode } from 'bed-codec';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { toHex } from '../support/helpers.js';
import { ROOT } from '../support/processes.js';
import { launchChromium } from './tools.js';

const MARKUP = '<img src=x onerror=alert(1)>';
let server;
let url;
let browser;
let page;

beforeAll(async () => {
  server = spawn(process.execPath, ['examples/web/server.js'], {
    cwd: ROOT,
    env: { ...process.env, PORT: '0' },
  });
  [url] = /http\S+/.exec(await once(server.stdout, 'data'));
  browser = await launchChromium();
});

afterAll(async () => {
  await browser?.close();
  server.kill();
});

beforeEach(async () => {
  const errors = [];
  page = await browser.newPage({ viewport: { width: 1360, height: 860 } });
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  return async () => {
    await page.close();
    expect(errors).toEqual([]);
  };
});

const eventually = (read) => expect.poll(read, { timeout: 20_000, interval: 10 });
const textOf = (selector) => eventually(() => page.locator(selector).innerText());
const countOf = (selector) => eventually(() => page.locator(selector).count());

test('rows stream in, links lead on, sizes are compared, and the feed is live', async () => {
  await page.goto(url);
  await countOf('#rows tr').toSatisfy((count) => count > 0 && count < 50);
  await textOf('#bed-bytes').toMatch(/bytes \([1-6]\d%\)/);
  await countOf('#rows tr').toBe(50);
  await page.getByRole('button', { name: 'next' }).click();
  await textOf('#page').toBe('page 2 of 65');
  await countOf('#quakes tr').toBeGreaterThan(3);
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT });
  await page.getByRole('button', { name: 'last' }).click();
  await textOf('#page').toBe('page 65 of 65');
  expect(await page.getByRole('button', { name: 'next' }).isDisabled()).toBe(true);
});

test('pasted hex and dropped files show each token beside its bytes', async () => {
  await page.goto(url);
  await page.fill('#hex', '0xe2, 0x81, 0x5f');
  await textOf('#tokens').toMatch(
    /e2\s+arrayStart 2\s+1\s+81\s+value 1 "integer"\s+2\s+5f\s+← unknown-symbol/,
  );
  await textOf('#inspector-error').toContain('Symbol 31');
  const dataTransfer = await page.evaluateHandle(
    (bytes) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(bytes)], 'a.bed'));
      return transfer;
    },
    [...encode('hi')],
  );
  await page.dispatchEvent('#inspector', 'drop', { dataTransfer });
  await textOf('#tokens').toMatch(/06 02 68 69\s+value "hi"/);
});

test('decoded text and link targets stay inert', async () => {
  const body = Buffer.from(
    encode({
      page: MARKUP,
      pages: 1,
      links: [new BedLink('javascript:alert(1)', 'next')],
      rows: [{ Title: MARKUP }],
    }),
  );
  await page.route('**/api/movies', (route) => route.fulfill({ contentType: 'application/x-bed', body }));
  await page.goto(url);
  await page.fill('#hex', toHex(body));
  for (const selector of ['#rows', '#page', '#tokens']) await textOf(selector).toContain(MARKUP);
  await page.getByRole('button', { name: 'next' }).click();
  await textOf('#movies-error').toContain('Not following');
  expect(await page.locator('img, a').count()).toBe(0);
});
