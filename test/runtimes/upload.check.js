// A large file, from the docs' page with a real file input, to a server over HTTP/1.1.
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
import { bed } from 'bed-codec/express';
import express from 'express';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { receivingUpload } from '../../examples/large/receive-upload.js';
import { serveExpress } from '../support/frameworks.js';
import { ROOT } from '../support/processes.js';
import { openInFirefox } from './firefox.js';
import { bundle, openInChromium } from './tools.js';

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

test.each([
  ['Chromium', openInChromium],
  ['Firefox', openInFirefox],
])('%s uploads a file of 1 GB without holding it, and sees a refusal', async (name, open) => {
  const [, html] = /^```html\n(.*?)^```/ms.exec(readFileSync(join(ROOT, 'docs/typed-routes.md'), 'utf8'));
  const [markup, code] = html.split(/<\/?script.*>/);
  const script = await bundle(code);
  const app = express().use(bed({ stream: (req) => req.path === '/upload' }));
  app.get('/', (_req, res) =>
    res.send(`<!doctype html>${markup}<script type="module" src="/page.js"></script>`),
  );
  app.get('/page.js', (_req, res) => res.type('js').send(script));
  let maxMessageBytes = 2 * SIZE;
  const statuses = [];
  app.post('/upload', async (req, res) => {
    await receivingUpload(maxMessageBytes, async (file) => ({
      ...(await summaryOf(file)),
      version: req.httpVersion,
    }))(req, res);
    statuses.push(res.statusCode);
  });
  const page = await open(await serveExpress(app));
  onTestFinished(() => page.close());

  const before = browserMemory();
  let most = before;
  const watch = setInterval(() => (most = Math.max(most, browserMemory())), 100);
  onTestFinished(() => clearInterval(watch));
  await page.chooseFile(path);
  const shown = () => page.evaluate("document.querySelector('output').textContent");
  const answer = JSON.parse(await vi.waitUntil(shown, { timeout: 300_000, interval: 500 }));
  expect(answer).toEqual({ ...expected, version: '1.1' });
  expect(before).toBeGreaterThan(0);
  expect(most - before).toBeLessThan(SIZE / 2);
  console.log(`${name} grew by ${Math.round((most - before) / 2 ** 20)} MiB`);

  maxMessageBytes = 2 ** 20;
  writeFileSync(join(folder, 'refused.bin'), new Uint8Array(20e6));
  await page.chooseFile(join(folder, 'refused.bin'));
  await expect.poll(shown, { timeout: 60_000 }).toBe('{"error":"limit"}');
  expect(statuses).toEqual([200, 413]);
});
