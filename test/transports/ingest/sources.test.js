// Bytes, files and responses as sources, and the media types of static hosts.
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { encode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { readRows } from 'bed-codec/ingest';
import express from 'express';
import { expect, test, vi } from 'vitest';
import { bgzfOf } from '../../support/bgzf.js';
import { folderWith } from '../../support/command.js';
import { range } from '../../support/edges.js';
import { serveExpress } from '../../support/frameworks.js';
import { collect, inPieces, rejectionOf } from '../../support/helpers.js';
import { withType } from '../../support/http.js';
import { rowsIn } from '../../support/imports.js';

const rows = range(30_000, (id) => ({ id, note: `row ${(id * 7919) % 10_007}` }));
const PLAIN = encode({ rows }, { profile: columns });
const FILES = { 'rows.bed': PLAIN, 'rows.bed.gz': bgzfOf(inPieces(PLAIN, 20_000)) };
const OPTIONS = { select: '$.rows[*]', profile: columns, decompress: true };
const read = (source, options) => collect(readRows(source, { ...OPTIONS, ...options }));

const SOURCES = {
  'a Uint8Array': ({ bytes }) => bytes,
  'a Buffer': ({ bytes }) => Buffer.from(bytes),
  'a Blob': ({ bytes }) => new Blob([bytes]),
  'a file URL': ({ path }) => pathToFileURL(path),
  'a URL of express.static': ({ url }) => new URL(url),
  'a Response of express.static': ({ url }) => fetch(url),
  'a function, which has no size':
    ({ path }) =>
    (start) =>
      createReadStream(path, { start }),
};

test.each(Object.keys(SOURCES))('%s is read and resumed, with its progress', async (kind) => {
  const folder = folderWith(FILES);
  const origin = await serveExpress(express().use(express.static(folder)));
  for (const [name, bytes] of Object.entries(FILES)) {
    const open = () => SOURCES[kind]({ bytes, path: join(folder, name), url: new URL(name, origin).href });
    const whole = await read(await open());
    const rest = await read(await open(), { from: whole[24].checkpoint });
    expect([rowsIn(whole), rowsIn(rest)].map((found) => JSON.stringify(found))).toEqual(
      [rows, rows.slice(rowsIn(whole.slice(0, 25)).length)].map((each) => JSON.stringify(each)),
    );
    const totalBytes = kind.includes('no size') ? undefined : bytes.length;
    expect(new Set([...whole, ...rest].map((batch) => batch.totalBytes))).toEqual(new Set([totalBytes]));
    expect([whole[0].bytesRead < bytes.length / 2, rest[0].bytesRead > bytes.length / 2]).toEqual([
      true,
      true,
    ]);
    expect([whole.at(-1).bytesRead, rest.at(-1).bytesRead]).toEqual([bytes.length, bytes.length]);
  }
});

test('a file that is missing, or is a folder, is an error', async () => {
  const folder = folderWith({});
  await expect(read(pathToFileURL(join(folder, 'none.bed')))).rejects.toMatchObject({ code: 'ENOENT' });
  await expect(read(pathToFileURL(folder))).rejects.toMatchObject({ code: 'EISDIR' });
});

test("a file URL goes through the caller's fetch if there is one, so that can refuse it", async () => {
  const url = pathToFileURL(join(folderWith(FILES), 'rows.bed'));
  const error = await rejectionOf(read(url, { fetch: async () => new Response(null, { status: 403 }) }));
  expect(error.status).toBe(403);
});

test.each([
  undefined,
  'application/octet-stream',
  'binary/octet-stream',
  'application/x-gzip',
  'application/zstd',
  'text/plain; charset=UTF-8',
])('a body of the type %s is read in the given profile', async (type) =>
  expect(rowsIn(await read(type ? withType(PLAIN, type) : new Response(PLAIN)))).toHaveLength(rows.length),
);

test.each([
  ['HTML', () => withType(PLAIN, 'text/html'), 'media-type'],
  ['JSON', () => withType(PLAIN, 'application/problem+json'), 'media-type'],
  ['another format', () => withType(PLAIN, 'application/msgpack'), 'media-type'],
  ['two types', () => withType(PLAIN, 'text/html, application/octet-stream'), 'media-type'],
  ['no body', () => new Response(null, { status: 204 }), 'media-type'],
  ['a failure', () => new Response(PLAIN, { status: 503 }), 'http-status'],
  [
    'a later range',
    () => new Response(PLAIN, { status: 206, headers: { 'content-range': 'bytes 9-99/100' } }),
    'http-status',
  ],
  [
    'too few bytes',
    () => new Response(encode(1), { headers: { 'content-length': 2, etag: '"1"' } }),
    'truncated',
  ],
])('a Response with %s is an error', async (_, respond, code) => {
  expect((await rejectionOf(read(respond(), { select: '$' }))).code).toBe(code);
});

test('a Response is read once, and is released even if it is never read', async () => {
  const response = new Response(PLAIN);
  await read(response);
  expect((await rejectionOf(read(response))).message).toContain('read already');
  const cancel = vi.fn();
  await readRows(new Response(new ReadableStream({ cancel }))).cancel();
  expect(cancel).toHaveBeenCalled();
});
