// The upload example: files from a real file input, to disk over HTTP/1.1.
import { createHash } from 'node:crypto';
import {
  closeSync,
  createReadStream,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { encode } from 'bed-codec';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { inPieces, sleep } from '../support/helpers.js';
import { openInFirefox } from './firefox.js';
import { startExample } from './services.js';
import { openInChromium } from './tools.js';

const SIZE = 10 ** 9;
const folder = mkdtempSync(join(tmpdir(), 'bed-'));
const path = join(folder, 'large.bin');
let expected;

async function summaryOf(chunks) {
  const hash = createHash('md5');
  let size = 0;
  for await (const chunk of chunks) {
    hash.update(chunk);
    size += chunk.length;
  }
  return { size, hash: hash.digest('hex') };
}

beforeAll(async () => {
  // The holes between the marks take no room on disk.
  const file = openSync(path, 'w');
  for (let end = SIZE; end > 100; end -= 7_654_321) writeSync(file, String(end), end - String(end).length);
  closeSync(file);
  expected = await summaryOf(createReadStream(path));
});
afterAll(() => rmSync(folder, { recursive: true }));

/** The memory that this process's descendants hold, apart from files. It needs Linux. */
function browserMemory() {
  const field = (status, name) => Number(new RegExp(`^${name}:\\s*(\\d+)`, 'm').exec(status)?.[1] ?? 0);
  const statuses = readdirSync('/proc')
    .filter(Number)
    .flatMap((pid) => {
      try {
        return readFileSync(`/proc/${pid}/status`, 'utf8');
      } catch {
        return [];
      }
    });
  const below = (pid) =>
    statuses
      .filter((status) => field(status, 'PPid') === pid)
      .flatMap((status) => [status, ...below(field(status, 'Pid'))]);
  return below(process.pid).reduce(
    (sum, status) => sum + (field(status, 'RssAnon') + field(status, 'RssShmem')) * 1024,
    0,
  );
}

async function uploadServer(maxBytes) {
  const root = mkdtempSync(join(folder, 'uploads-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const [url] = await startExample('upload/server.js', [root, maxBytes]).printed(/http\S+/);
  return { root, url };
}

const shownIn = (page) => () => page.evaluate("document.querySelector('output').textContent");

describe.each([
  ['Chromium', openInChromium],
  ['Firefox', openInFirefox],
])('%s', (name, open) => {
  test('uploads several files, one of 1 GB, and neither end holds it', async () => {
    const { root, url } = await uploadServer(2 * SIZE);
    const page = await open(url);
    onTestFinished(() => page.close());
    const small = { 'naïve <b>.txt': 'Hello', 'empty.txt': '' };
    for (const [file, text] of Object.entries(small)) writeFileSync(join(folder, file), text);

    const before = browserMemory();
    let most = before;
    const watch = setInterval(() => (most = Math.max(most, browserMemory())), 100);
    onTestFinished(() => clearInterval(watch));
    await page.chooseFiles(path, ...Object.keys(small).map((file) => join(folder, file)));
    const { id, files } = JSON.parse(await vi.waitUntil(shownIn(page), { timeout: 300_000, interval: 500 }));
    expect(files).toEqual([
      { name: 'large.bin', size: SIZE },
      { name: 'naïve <b>.txt', size: 5 },
      { name: 'empty.txt', size: 0 },
    ]);
    expect(await summaryOf(createReadStream(join(root, id, '0')))).toEqual(expected);
    expect(['1', '2'].map((file) => readFileSync(join(root, id, file), 'utf8'))).toEqual(
      Object.values(small),
    );
    expect(before).toBeGreaterThan(0);
    expect(most - before).toBeLessThan(SIZE / 2);
    console.log(`${name} and the server grew by ${Math.round((most - before) / 2 ** 20)} MiB`);
  });

  test('sees a refusal, which leaves nothing on disk', async () => {
    const { root, url } = await uploadServer(2 ** 20);
    const page = await open(url);
    onTestFinished(() => page.close());
    writeFileSync(join(folder, 'refused.bin'), new Uint8Array(20e6));
    await page.chooseFiles(join(folder, 'refused.bin'));
    await expect.poll(shownIn(page), { timeout: 60_000 }).toBe('{"error":"limit"}');
    expect(readdirSync(root)).toEqual([]);
  });
});

test('a name chooses no path, and a name that is no text is refused', async () => {
  const { root, url } = await uploadServer(2 ** 20);
  const send = (name) =>
    fetch(`${url}/upload`, {
      method: 'POST',
      headers: { 'content-type': 'application/x-bed' },
      body: encode({ files: [{ name, data: 'a' }] }),
    });
  const { id } = await (await send('../../escaped')).json();
  expect((await send(['a'])).status).toBe(422);
  expect(readdirSync(root, { recursive: true }).sort()).toEqual([id, join(id, '0'), join(id, 'files.json')]);
  expect(readdirSync(folder)).not.toContain('escaped');
});

test("a steady upload may take longer than Node's own limit on a request", async () => {
  const shortLimit = join(folder, 'short-limit.cjs');
  writeFileSync(
    shortLimit,
    `const http = require('node:http');
    const { createServer } = http;
    http.createServer = (app) => createServer({ requestTimeout: 300, connectionsCheckingInterval: 50 }, app);`,
  );
  const server = startExample('upload/server.js', [join(folder, 'slow')], {
    NODE_OPTIONS: `--require ${shortLimit}`,
  });
  const [url] = await server.printed(/http:\S+/);
  async function* slowly() {
    for (const piece of inPieces(encode({ files: [{ name: 'a', data: new Uint8Array(1000) }] }), 100))
      yield sleep(100).then(() => piece);
  }
  const init = { method: 'POST', headers: { 'content-type': 'application/x-bed' }, duplex: 'half' };
  expect((await fetch(`${url}/upload`, { ...init, body: slowly() })).status).toBe(200);
});
