// `bed-codec/ingest` against nginx, htslib's bgzip and zstd, and in Chromium.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { encode } from 'bed-codec';
import { BgzfCompressionStream } from 'bed-codec/bgzf';
import { readRows } from 'bed-codec/ingest';
import { expect, onTestFinished, test, vi } from 'vitest';
import { folderWith } from '../support/command.js';
import { range } from '../support/edges.js';
import { collect, join as joinBytes, through } from '../support/helpers.js';
import { rowsIn } from '../support/imports.js';
import { startNginx } from './services.js';
import { bundle, openInChromium, toolPath } from './tools.js';

const rows = range(100_000, (id) => ({ id, note: `row ${(id * 7919) % 10_007}` }));
const ROWS = { select: '$.rows[*]' };

/** A network that cuts its first connections, each after its allowance of bytes. */
async function unreliable(url, onCut, allowances = [100_000, 250_000]) {
  const server = createServer((near) => {
    const far = connect(new URL(url).port, '127.0.0.1');
    let left = allowances.shift() ?? Infinity;
    for (const socket of [near, far]) socket.on('error', () => {});
    near.on('close', () => far.destroy()).pipe(far);
    far.on('data', (bytes) => {
      near.write(bytes.subarray(0, left));
      left -= bytes.length;
      if (left > 0) return;
      far.destroy();
      onCut?.();
      setTimeout(() => near.destroy(), 200);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

async function served(directives, files = {}) {
  const folder = folderWith({ 'rows.bed': encode({ rows }), ...files });
  const types = 'types { application/x-bed bed; text/html html; text/javascript js; }';
  return { folder, url: await startNginx(`root ${folder}; ${types} ${directives}`) };
}

const SET_UPS = [
  ['with ranges', '', 206, null],
  ['without ranges', 'max_ranges 0;', 200, null],
  ['compressing', 'gzip on; gzip_types application/x-bed;', 200, 'gzip'],
];

test.each(SET_UPS)('a download from nginx %s carries on', async (_, directives, status, encoding) => {
  const { url } = await served(directives);
  const send = vi.fn(fetch);
  const found = [];
  for await (const batch of readRows(new URL('/rows.bed', await unreliable(url)), { ...ROWS, fetch: send }))
    found.push(...batch.rows);
  expect(JSON.stringify(found) === JSON.stringify(rows)).toBe(true);
  const responses = send.mock.settledResults.map(({ value }) => [
    value.status,
    value.headers.get('content-encoding'),
  ]);
  expect(responses).toEqual([
    [200, encoding],
    [status, encoding],
    [status, encoding],
  ]);
});

test.each(SET_UPS)('a file that changes under nginx %s is an error', async (_, directives) => {
  const { folder, url } = await served(directives);
  const change = () => {
    writeFileSync(
      join(folder, 'rows.bed'),
      encode({ rows: rows.with(99_999, { ...rows[99_999], id: 99_998 }) }),
    );
    utimesSync(join(folder, 'rows.bed'), 1, 1);
  };
  const batches = readRows(new URL('/rows.bed', await unreliable(url, change, [100_000])), ROWS);
  await expect(batches.pipeTo(new WritableStream())).rejects.toMatchObject({ code: 'source-changed' });
});

test('bgzip checks, indexes and seeks in what we write', async () => {
  const content = Buffer.from(encode({ rows }));
  const cwd = folderWith({ 'rows.gz': joinBytes(await through([content], new BgzfCompressionStream())) });
  const bgzip = (...flags) => execFileSync('bgzip', [...flags, 'rows.gz'], { cwd, maxBuffer: 2 ** 26 });
  bgzip('--test');
  bgzip('--reindex');
  expect(bgzip('-dc').compare(content)).toBe(0);
  expect(bgzip('-b', '1000000', '-s', '100000').compare(content.subarray(1e6, 1.1e6))).toBe(0);
});

test('what bgzip writes is downloaded from nginx through cuts, and resumed by a range near its end', async () => {
  const { folder, url } = await served('');
  execFileSync('bgzip', ['rows.bed'], { cwd: folder });
  const options = { ...ROWS, decompress: true };
  const batches = await collect(
    readRows(new URL('/rows.bed.gz', await unreliable(url, undefined, [50_000, 90_000])), options),
  );
  expect(JSON.stringify(rowsIn(batches)) === JSON.stringify(rows)).toBe(true);
  const send = vi.fn(fetch);
  const rest = await collect(
    readRows(new URL('/rows.bed.gz', url), { ...options, from: batches.at(-4).checkpoint, fetch: send }),
  );
  expect(rowsIn(rest)).toEqual(rowsIn(batches.slice(-3)));
  const sent = Number(send.mock.settledResults[0].value.headers.get('content-length'));
  expect(sent).toBeLessThan(readFileSync(join(folder, 'rows.bed.gz')).length / 10);
});

test.each([
  ['node/bin/node', []],
  ['.bin/bun', []],
  ['.bin/deno', ['run', '--allow-read', '--allow-env']],
])('%s reads and resumes a zstd file by its URL', async (program, flags) => {
  const script = await bundle(`
    import { readRows } from 'bed-codec/ingest';
    const read = (from) => Array.fromAsync(readRows(new URL('rows.bed.zst', import.meta.url), { select: '$.rows[*]', decompress: true, from }));
    const batches = await read();
    const ids = [...batches.slice(0, 70), ...(await read(batches[69].checkpoint))].flatMap(({ rows }) => rows.map(({ id }) => id));
    console.log(JSON.stringify([ids.length, ids.every((id, index) => id === index)]));`);
  const cwd = folderWith({ 'rows.bed': encode({ rows }), 'read.mjs': script });
  execFileSync('zstd', ['-q', 'rows.bed'], { cwd });
  expect(JSON.parse(execFileSync(toolPath(program), [...flags, 'read.mjs'], { cwd }))).toEqual([
    rows.length,
    true,
  ]);
});

test('Chromium reads a File, resumes in it, and carries on with a download', async () => {
  const script = await bundle(`
    import { readRows } from 'bed-codec/ingest';
    globalThis.idsIn = async (source, stopAt) => {
      const ids = [];
      for (let from, isOver = false; !isOver; ) {
        for await (const { rows, checkpoint, isLast } of readRows(source, { select: '$.rows[*]', from })) {
          ids.push(...rows.map(({ id }) => id));
          [from, isOver] = [checkpoint, isLast];
          if (stopAt && ids.length >= stopAt) { stopAt += 30_000; break; }
        }
      }
      return [ids.length, ids.every((id, index) => id === index)];
    };`);
  const { folder, url } = await served(
    'add_header Access-Control-Allow-Origin *; if ($request_method = OPTIONS) { return 204; } add_header Access-Control-Allow-Headers *;',
    {
      'index.html': '<!doctype html><input type="file"><script type="module" src="page.js"></script>',
      'page.js': script,
    },
  );
  const page = await openInChromium(url);
  onTestFinished(() => page.close());
  await page.chooseFiles(join(folder, 'rows.bed'));
  expect(await page.evaluate("idsIn(document.querySelector('input').files[0], 10_000)")).toEqual([
    rows.length,
    true,
  ]);
  const cut = vi.fn();
  expect(await page.evaluate(`idsIn(new URL('${await unreliable(url, cut)}/rows.bed'))`)).toEqual([
    rows.length,
    true,
  ]);
  expect(cut).toHaveBeenCalled();
});

test.each(['ETag', 'ETag, Accept-Ranges, Content-Range', 'Date'])(
  'Chromium resumes from a compressing nginx of another origin that exposes %s',
  async (exposed) => {
    const script = await bundle(`
      import { readRows } from 'bed-codec/ingest';
      globalThis.resumed = async (url) => {
        const [ids, ends] = [[], []];
        const read = async (from) => {
          for await (const { rows, checkpoint } of readRows(url, { select: '$.rows[*]', from })) {
            ids.push(...rows.map(({ id }) => id));
            ends.push([ids.length, checkpoint]);
          }
        };
        await read();
        const [count, from] = ends.at(-9);
        ids.length = count;
        await read(from);
        return [ids.length, ids.every((id, index) => id === index)];
      };`);
    const files =
      await served(`gzip on; gzip_types application/x-bed; add_header Access-Control-Allow-Origin *;
      add_header Access-Control-Allow-Headers If-Range; add_header Access-Control-Expose-Headers '${exposed}';
      if ($request_method = OPTIONS) { return 204; }`);
    // A browser keeps a file that has not changed for long.
    utimesSync(join(files.folder, 'rows.bed'), 1e9, 1e9);
    const site = await served('', {
      'index.html': '<!doctype html><script type="module" src="page.js"></script>',
      'page.js': script,
    });
    const page = await openInChromium(site.url);
    onTestFinished(() => page.close());
    expect(await page.evaluate(`resumed(new URL('${await unreliable(files.url)}/rows.bed'))`)).toEqual([
      rows.length,
      true,
    ]);
  },
);
