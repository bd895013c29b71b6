// What every runtime must pass, against the built package and a real server. It uses only web APIs.
import {
  BedDecoderStream,
  BedEncoderStream,
  BedLink,
  BedValueDecoderStream,
  decode,
  decodeAll,
  decodeStream,
  encode,
  encodeStream,
} from 'bed-codec';
import { BgzfCompressionStream } from 'bed-codec/bgzf';
import { columns } from 'bed-codec/columns';
import { bedFetch, followLinks, readBed, readBedStream } from 'bed-codec/http';
import { readParts, readRows } from 'bed-codec/ingest';
import { bedToJson, jsonToBed } from 'bed-codec/json';
import * as lite from 'bed-codec/lite';
import { encodeLive, readLive } from 'bed-codec/live';
import { rich } from 'bed-codec/rich';
import { bedSocket, broadcast } from 'bed-codec/websocket';
import { PIPE_CASES } from '../support/pipe-cases.js';

const fromHex = (hex) => Uint8Array.from(hex.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
const toHex = (bytes) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
const codeOf = async (action) =>
  (async () => action())().then(
    () => 'no error',
    (error) => error.code ?? String(error),
  );

function bytewise(bytes) {
  let index = 0;
  return new ReadableStream({
    pull: (controller) =>
      index < bytes.length ? controller.enqueue(bytes.slice(index, ++index)) : controller.close(),
  });
}

async function collect(source) {
  const items = [];
  for await (const item of source) items.push(item);
  return items;
}

async function checkVectors(vectors, same) {
  const typed = (bytes, profile) => JSON.parse(bedToJson(bytes, { typed: true, profile }));
  const meaning = (hex, profile) => toHex(encode(decode(fromHex(hex), { profile })));
  for (const [group, profile] of [['shortest'], ['longer'], ['rich', rich]]) {
    for (const { name, hex, value } of vectors[group]) {
      same(typed(fromHex(hex), profile), value, name);
      const written = jsonToBed(JSON.stringify(value), { typed: true, profile });
      if (group === 'shortest') same(toHex(written), hex, name);
      if (profile) continue;
      same(meaning(hex), meaning(toHex(written)), name);
      same(toHex(encode(await decodeStream(bytewise(fromHex(hex))))), meaning(hex), name);
    }
  }
  for (const { name, hex, value } of vectors.columns) {
    same(typed(fromHex(hex), columns), value, name);
    const rows = Array(300).fill(decode(fromHex(hex), { profile: columns }));
    const back = decode(encode(rows, { profile: columns }), { profile: columns });
    same(toHex(encode(back)), toHex(encode(rows)), name);
  }
  for (const { name, hex, value } of vectors.canonical)
    same(toHex(jsonToBed(JSON.stringify(value), { typed: true, canonical: true })), hex, name);
  for (const [group, options] of Object.entries({
    invalid: {},
    notCanonical: { canonical: true },
    richInvalid: { profile: rich },
    columnsInvalid: { profile: columns },
  })) {
    for (const { name, hex, error } of vectors[group]) {
      same(await codeOf(() => decode(fromHex(hex), options)), error, name);
      same(await codeOf(() => decodeStream(bytewise(fromHex(hex)), options)), error, name);
    }
  }
  for (const [group, profile] of [['streams'], ['richStreams', rich]]) {
    for (const { name, hex, values } of vectors[group])
      same([...decodeAll(fromHex(hex), { profile })], values, name);
  }
}

async function checkLite(vectors, same) {
  const again = (value) => toHex(encode(value, { profile: rich }));
  for (const { name, hex } of ['shortest', 'longer', 'rich', 'columns'].flatMap((group) => vectors[group]))
    same(
      again(lite.decode(fromHex(hex))),
      again(decode(fromHex(hex), { profile: columns })),
      `lite: ${name}`,
    );
  for (const { name, hex, error } of [...vectors.invalid, ...vectors.richInvalid, ...vectors.columnsInvalid])
    same(await codeOf(() => lite.decode(fromHex(hex))), error, `lite: ${name}`);
  const deep = new Uint8Array(1e6).fill(0xe1);
  same(await codeOf(() => lite.decode(deep, { maxDepth: Infinity })), 'limit', 'lite: a full call stack');
}

function checkDictionaries({ dictionaries, dictionary: cases }, same) {
  const options = { profile: rich, dictionaries };
  for (const { name, hex, value } of cases)
    for (const bytes of [fromHex(hex), encode(value, options)])
      same(
        [decode(bytes, options), lite.decode(bytes, { dictionaries })],
        [value, value],
        `dictionary: ${name}`,
      );
}

/** Browsers refuse to decode text from such memory. */
function checkResizableBuffers(same) {
  const resizable = (bytes) => {
    const copy = new Uint8Array(new ArrayBuffer(bytes.length, { maxByteLength: bytes.length * 2 }));
    copy.set(bytes);
    return copy;
  };
  const texts = ['a'.repeat(5000), 'é'.repeat(300)];
  for (const value of [texts, Array(150).fill(texts).flat()])
    for (const read of [(bytes) => decode(bytes, { profile: columns }), lite.decode])
      same(read(resizable(encode(value, { profile: columns }))), value, 'a resizable buffer');
  same(
    decode(jsonToBed(resizable(new TextEncoder().encode(JSON.stringify(texts))))),
    texts,
    'resizable JSON',
  );
}

async function checkImports(url, same) {
  const rows = Array.from({ length: 3000 }, (_, id) => ({ id }));
  const blob = new Blob([encode({ shop: 'é', rows }, { profile: columns })]);
  const options = { profile: columns, select: '$.rows[*]', context: { shop: '$.shop' } };
  const [{ checkpoint: from }] = await collect(readRows(blob, options));
  for (const source of [blob, blob.stream()]) {
    const batches = await collect(readRows(source, { ...options, from }));
    same(
      [batches.flatMap((batch) => batch.rows), batches[0].context],
      [rows.slice(1000), { shop: 'é' }],
      'a resumed import',
    );
  }
  for (const source of [new URL(`${url}/pages/2`), new Request(`${url}/pages/2`)])
    same((await collect(readRows(source)))[0].rows, [{ page: 2 }], 'a download');
  for await (const { body } of readParts(blob, { profile: columns, select: '$.shop' }))
    same(await new Response(body).text(), 'é', 'readParts');
}

async function checkCompressedImports(same) {
  const noise = crypto.getRandomValues(new Uint8Array(65_000));
  const rows = Array.from({ length: 30_000 }, (_, id) => ({ id }));
  const compressed = async (compressor) =>
    new Uint8Array(
      await new Response(encodeStream({ noise: [noise, noise], rows }).pipeThrough(compressor)).arrayBuffer(),
    );
  const options = { select: { noise: '$.noise[*]', rows: '$.rows[*]' }, decompress: true };
  const read = async (source, from) =>
    (await collect(readRows(source, { ...options, from }))).flatMap((batch) => batch.rows);
  const bgzf = await compressed(new BgzfCompressionStream());
  for (const [name, file] of [
    ['BGZF', bgzf],
    ['gzip', await compressed(new CompressionStream('gzip'))],
  ]) {
    const batches = await collect(readRows(new Response(file), { ...options, batch: 5000 }));
    const { checkpoint, rows: done } = batches.findLast((batch) => batch.rows.at(-1)?.id < 29_000);
    same(
      batches
        .flatMap((batch) => batch.rows)
        .slice(0, 2)
        .map(toHex),
      [noise, noise].map(toHex),
      name,
    );
    same(await read(file, checkpoint), rows.slice(done.at(-1).id + 1), `${name}, resumed`);
    same(await codeOf(() => read(file.subarray(0, -28))), 'truncated', `${name}, cut`);
  }
  same(await codeOf(() => read(bgzf.with(-33, bgzf.at(-33) ^ 1))), 'malformed', 'BGZF with a wrong CRC');
}

async function checkNetwork(url, same) {
  const rows = Array.from({ length: 5000 }, (_, id) => ({
    id,
    text: `${'long text '.repeat(id % 9)}é語🌍`.slice(0, id % 2 ? undefined : -4),
    at: new Date(id),
    to: new BedLink(`/${id}`, 'self'),
  }));
  async function* source() {
    yield* rows;
  }
  for (const profile of [undefined, rich])
    same(decode(encode(rows, { profile }), { profile }), rows, 'whole values');
  const tokens = encodeStream({ rows: source(), file: new Blob(['abc']) }).pipeThrough(
    new BedDecoderStream({ batch: true }),
  );
  const body = await new Response(tokens.pipeThrough(new BedEncoderStream())).arrayBuffer();
  const post = () =>
    fetch(`${url}/echo`, { method: 'POST', body, headers: { 'content-type': 'application/x-bed' } });
  same(
    await collect((await post()).body.pipeThrough(new BedValueDecoderStream({ select: '$.rows[*]' }))),
    rows,
    'fetch().body',
  );
  same([...(await readBed(await post())).file], [97, 98, 99], 'readBed');
  same((await collect(readBedStream(await post(), { select: '$.rows[7].id' })))[0], 7, 'readBedStream');
  same(
    (await collect(followLinks(`${url}/moved`, 'next', { headers: { 'x-key': 'k' } }))).map(
      ({ page }) => page,
    ),
    [1, 2],
    'followLinks',
  );

  const uploaded = await readBed(
    await bedFetch(`${url}/echo`, { value: { file: new File(['ab'], 'a'), rows } }),
  );
  same([[...uploaded.file], uploaded.rows], [[97, 98], rows], 'bedFetch');

  const types = [];
  const watched = lite.withBed(async (input, init) => {
    const response = await fetch(input, init);
    types.push(response.headers.get('content-type').split(';')[0]);
    return response;
  });
  for (const method of ['GET', 'HEAD']) {
    const outline = async (response) => [
      response.url,
      response.status,
      response.headers.get('content-type'),
      await response.clone().text(),
      await response.text(),
    ];
    same(
      await outline(await watched(`${url}/rows`, { method })),
      await outline(await fetch(`${url}/rows`, { method })),
      `withBed, ${method}`,
    );
  }
  same(types, [columns.mediaType, columns.mediaType], 'withBed is answered in BED');

  const checking = (target, init) =>
    target.endsWith('/pages/2') ? Promise.reject(new Error('not allowed')) : fetch(target, init);
  same(
    await codeOf(() => collect(followLinks(`${url}/elsewhere`, 'next', { fetch: checking }))),
    'Error: not allowed',
    "a redirect goes through the caller's fetch",
  );
  const gzipped = await new Response(
    encodeStream(rows).pipeThrough(new CompressionStream('gzip')),
  ).arrayBuffer();
  const upload = (bytes) => {
    const headers = { 'content-type': 'application/x-bed', 'content-encoding': 'gzip' };
    return readBed(new Request(url, { method: 'POST', body: bytes, headers }));
  };
  same(await upload(gzipped), rows, 'a gzipped request');
  const noise = Array.from({ length: 9 }, () => crypto.getRandomValues(new Uint8Array(60_000)));
  const dense = await new Response(
    encodeStream(noise).pipeThrough(new CompressionStream('gzip')),
  ).arrayBuffer();
  same((await upload(dense)).map(toHex), noise.map(toHex), 'a gzipped request that did not shrink');
  same(await codeOf(() => upload(gzipped.slice(0, 5000))), 'malformed', 'a gzipped request that is cut');
  same(
    await codeOf(async () => readBed(await fetch(`${url}/pages/2`, { method: 'HEAD' }))),
    'truncated',
    'HEAD',
  );

  const open = (path) => bedSocket(new WebSocket(url.replace('http', 'ws') + path));
  const { readable, writable, send } = open('/echo');
  const messages = [rows[1], rows, null];
  send(rows[2]);
  const writer = writable.getWriter();
  for (const message of messages) writer.write(message);
  const reader = readable.getReader();
  send(rows[3]);
  for (const message of [rows[2], ...messages, rows[3]])
    same((await reader.read()).value, message, 'WebSocket');
  await writer.close();
  same((await reader.read()).done, true, 'an ordinary close');
  same(await codeOf(() => collect(open('/bad').readable)), 'unknown-symbol', 'bad bytes on a socket');
  same((await readBed(await fetch(`${url}/close-code`))) % 1000, 7, 'the close code');
  const closing = open('/echo');
  broadcast([closing], 1);
  closing.close({ closeCode: 4001 });
  same((await closing.closed).closeCode, 4001, 'close and closed');
  same(await codeOf(() => collect(open('/drop').readable)), 'closed', 'an abnormal close');
  const refusal = await collect(open('/refuse').readable).catch((error) => error.message);
  same(/could not connect/.test(refusal), true, `a refused connection: ${refusal}`);
}

async function checkLive(same) {
  const rows = Array.from({ length: 20_000 }, (_, id) => ({ id }));
  const value = { rows: rows.values(), file: new Blob(['ab']), failing: Promise.reject(new Error('gone')) };
  const page = await readLive(encodeLive(value, { onError: ({ message }) => message }));
  same(await collect(page.rows), rows, 'the rows of a live response');
  same((await collect(page.file)).map(toHex), ['6162'], 'a Blob in a live response');
  same(await page.failing.catch(({ data }) => data), 'gone', 'a live part that fails');
}

/** Returns how many checks passed, and throws at the first that fails. */
export async function runSuite(url) {
  let passed = 0;
  const same = (actual, expected, name) => {
    const [left, right] = [actual, expected].map((value) => String(JSON.stringify(value)));
    if (left !== right)
      throw new Error(`${name}: got ${left.slice(0, 200)}, expected ${right.slice(0, 200)}`);
    passed++;
  };
  const vectors = await (await fetch(`${url}/vectors.json`)).json();
  await checkVectors(vectors, same);
  await checkLite(vectors, same);
  checkDictionaries(vectors, same);
  checkResizableBuffers(same);
  // workerd's own pipe can drop the chunk that is in flight when it is aborted.
  const isWorkerd = globalThis.navigator?.userAgent === 'Cloudflare-Workers';
  for (const [name, expected, run] of PIPE_CASES)
    if (!(isWorkerd && /laid again/.test(name))) same(await run(), expected, name);
  await checkImports(url, same);
  await checkCompressedImports(same);
  await checkLive(same);
  await checkNetwork(url, same);
  return passed;
}
