import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { BedLink, encode } from 'bed-codec';
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test } from 'vitest';
import { bed } from '../support/command.js';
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

async function drop(selector, bytes, name) {
  const dataTransfer = await page.evaluateHandle(
    (file) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(file.bytes)], file.name));
      return transfer;
    },
    { bytes: [...bytes], name },
  );
  await page.dispatchEvent(selector, 'drop', { dataTransfer });
}

test('the dashboard fills all its lists at once, and one can fail while the others go on', async () => {
  const counts = () => page.$$eval('#lists tbody', (lists) => lists.map(({ rows }) => rows.length));
  await page.goto(url);
  await textOf('#delays-state').toContain('Complete');
  await textOf('#summary').toContain('20,000 flights');
  await page.$eval('#lists', (lists) => {
    globalThis.order = [];
    new MutationObserver((changes) => {
      for (const { target, addedNodes } of changes)
        if (addedNodes[0]?.cells) globalThis.order.push(target.id);
    }).observe(lists, { childList: true, subtree: true });
  });
  await page.getByRole('button', { name: 'Make one part fail' }).click();
  await textOf('#routes-state').toBe('The database has gone');
  await textOf('#delays-state').toContain('Complete');
  expect(await counts()).toEqual([8, 4, 8]);
  const order = await page.evaluate(() => globalThis.order);
  expect(order.indexOf('delays')).toBeLessThan(order.lastIndexOf('airports'));
  if (process.env.SCREENSHOTS)
    await page.screenshot({ path: `${process.env.SCREENSHOTS}/dashboard.png`, fullPage: true });
});

test('rows stream in, links lead on, sizes are compared, and the feed is live', async () => {
  await page.goto(url);
  await textOf('#bed-bytes').toMatch(/bytes gzipped \((9|10|11)\d%\)/);
  await countOf('#rows tr').toBe(50);
  await page.getByRole('button', { name: 'next' }).click();
  await textOf('#page').toBe('page 2 of 65');
  await countOf('#rows tr').toSatisfy((count) => count > 0 && count < 50);
  await countOf('#quakes tr').toBeGreaterThan(3);
  await page.getByRole('button', { name: 'last' }).click();
  await textOf('#page').toBe('page 65 of 65');
  expect(await page.getByRole('button', { name: 'next' }).isDisabled()).toBe(true);
});

test('the feed catches up after its connection is cut, with no event missed or repeated', async () => {
  // A network that cuts the first feed within its snapshot, and any other when it is told to.
  const feeds = [];
  const network = createServer((near) => {
    const far = connect(new URL(url).port, '127.0.0.1');
    let left = Infinity;
    near.on('data', (bytes) => {
      if (!bytes.includes('GET /feed?')) return;
      if (feeds.push({ near, request: String(bytes) }) === 1) left = 20_000;
    });
    far.on('data', (bytes) => {
      left -= bytes.length;
      if (left < 0) near.end();
      else near.write(bytes);
    });
    for (const socket of [near, far]) socket.on('error', () => {});
    near.on('close', () => far.destroy()).pipe(far);
  });
  await once(network.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void network.close());
  await page.addInitScript(() => {
    globalThis.ids = [];
    new MutationObserver((changes) => {
      for (const { target, addedNodes } of changes)
        if (target.id === 'quakes')
          for (const row of addedNodes) if (row.cells) globalThis.ids.push(Number(row.cells[0].textContent));
    }).observe(document, { childList: true, subtree: true });
  });
  const ids = () => page.evaluate(() => globalThis.ids);
  await page.goto(`http://127.0.0.1:${network.address().port}`);
  await eventually(async () => (await ids()).length).toBeGreaterThan(300);
  const seen = (await ids()).length;
  feeds[1].near.destroy();
  await eventually(async () => (await ids()).length).toBeGreaterThan(seen + 3);
  const found = await ids();
  expect(found).toEqual(found.map((_, index) => index + 1));
  const afters = feeds.map(({ request }) => Number(/after=(\d+)/.exec(request)[1]));
  expect(afters).toEqual([0, expect.toSatisfy((id) => id < 300), expect.toSatisfy((id) => id >= seen)]);
});

test('pasted hex and dropped files show each token beside its bytes', async () => {
  await page.goto(url);
  await page.fill('#hex', '0xe2, 0x81, 0x5f');
  await textOf('#tokens').toMatch(/e2\s+array, 2 items\s+1\s+81\s+integer 1\s+2\s+5f\s+<-- Symbol 31/);
  await textOf('#inspector-error').toContain('Symbol 31');
  await drop('#inspector', encode('hi'), 'a.bed');
  await textOf('#tokens').toMatch(/06 02 68 69\s+string "hi"/);
});

test('the inspector reads as `bed inspect` does', async () => {
  const hex = toHex(
    encode([
      { a: new Date(0), b: [1.5, null].values() },
      { a: new BedLink('/', 'up'), b: new Uint8Array(20) },
    ]),
  );
  const spaced = (text) => text.trim().replace(/\s+/g, ' ');
  const { stdout } = await bed(['inspect', '--hex', hex]);
  await page.goto(url);
  await page.fill('#hex', hex);
  await eventually(async () => spaced(await page.locator('#tokens').innerText())).toBe(spaced(stdout));
});

test('pasted and dropped JSON is measured in each profile', async () => {
  await page.goto(url);
  await textOf('#size-rows tr:last-child').toMatch(/BED columns\s+\S+ \([5-7]\d%\)/);
  await page.fill('#json', '{ "a": 1 }');
  await textOf('#size-rows').toMatch(/JSON\s+27 \(100%\).*BED standard\s+24 \(89%\).*BED rich\s+30 /s);
  await page.fill('#json', '{"state": "waiting for payment"}\n'.repeat(6));
  await textOf('#size-rows').toMatch(/3 lines sent one by one\s+153 .*with a dictionary\s+99 \(65%\)/s);
  await drop('#compare', Buffer.from('{"a": }'), MARKUP);
  await textOf('#compare-error').toMatch(/line 1/);
  expect([await page.locator('#compared').innerText(), await page.locator('#size-rows tr').count()]).toEqual([
    MARKUP,
    0,
  ]);
});

test.each([360, 1360])('nothing is cut off at a width of %d', async (width) => {
  await page.setViewportSize({ width, height: 860 });
  await page.goto(url);
  await page.fill('#hex', toHex(encode({ rows: [{ text: 'x'.repeat(80), at: new Date(0) }] })));
  await countOf('#size-rows tr').toBe(4);
  await countOf('#rows tr').toBe(50);
  const overflowing = await page.$$eval('html, section, .scroll', (boxes) =>
    boxes.filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.id || box.className),
  );
  if (process.env.SCREENSHOTS)
    await page.screenshot({ path: `${process.env.SCREENSHOTS}/${width}.png`, fullPage: true });
  expect(overflowing).toEqual([]);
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
