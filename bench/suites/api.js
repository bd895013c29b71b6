// Requests to a real Fastify server, with compression on for both formats. Each client fetches and decodes.
import { deepStrictEqual, equal } from 'node:assert';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { bedFetch, readBed } from 'bed-codec/http';
import { rich } from 'bed-codec/rich';
import { loadPayloads, SIZES } from '../api/payloads.js';
import { geometricMean, interleave, judged, mapValues, printTable, times } from '../measure.js';

const CONNECTIONS = 8;
const TURN_MILLISECONDS = 60;
const LEAST_SPEED = [0.9, 1.2, 1.2];

const bedClient = (options) => ({
  accept: options?.profile.mediaType ?? 'application/x-bed',
  read: async (url, headers) => readBed(await bedFetch(url, { headers, ...options }), options),
});
const CLIENTS = {
  JSON: { accept: 'application/json', read: async (url, headers) => (await fetch(url, { headers })).json() },
  BED: bedClient(),
  rich: bedClient({ profile: rich }),
};

const BROWSERS = 'gzip, deflate, br, zstd';

/** The route, and the codings that the client takes. */
const CASES = [
  ['plain', BROWSERS],
  ['plain', 'gzip'],
  ['schema', BROWSERS],
];

async function startServer(kind) {
  const child = fork(new URL('../api/server.js', import.meta.url), [kind]);
  const [url] = await once(child, 'message');
  return { child, url };
}

async function bytesSent(url, headers) {
  const [response] = await once(get(url, { headers }), 'response');
  equal(response.headers['content-type'].split(';')[0], headers.accept);
  return (await buffer(response)).length;
}

/** Milliseconds for each request, with several under way at once. */
async function takeTurn(request) {
  const start = performance.now();
  let count = 0;
  const connection = async () => {
    do await request(count++);
    while (performance.now() - start < TURN_MILLISECONDS);
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, connection));
  return (performance.now() - start) / count;
}

async function measure(urls, path, pages, coding) {
  const headers = { 'accept-encoding': coding };
  const urlOf = (name, count) => `${urls[name]}${path}/${count % pages.length}`;
  const bytes = mapValues(CLIENTS, () => 0);
  for (const [name, { accept, read }] of Object.entries(CLIENTS)) {
    for (const [index, page] of pages.entries()) {
      deepStrictEqual(await read(urlOf(name, index), headers), page);
      bytes[name] += await bytesSent(urlOf(name, index), { ...headers, accept });
    }
  }
  const turnOf = (name) => takeTurn((count) => CLIENTS[name].read(urlOf(name, count), headers));
  return { bytes, time: await interleave(Object.keys(CLIENTS), turnOf) };
}

export default async function api() {
  const payloads = loadPayloads();
  const servers = {
    JSON: await startServer('json'),
    BED: await startServer('bed'),
    rich: await startServer('bed'),
  };
  const urls = mapValues(servers, ({ url }) => url);
  const rows = [];
  for (const [route, coding] of CASES) {
    for (const [size, sets] of payloads.entries()) {
      const results = [];
      for (const [set, pages] of sets.entries())
        results.push(await measure(urls, `/${route}/${size}/${set}`, pages, coding));
      const speed = (name) => geometricMean(results.map(({ time }) => time.JSON / time[name]));
      const bytes = (name) => geometricMean(results.map((result) => result.bytes[name] / result.bytes.JSON));
      rows.push([
        `${Object.keys(SIZES)[size]}${coding === BROWSERS ? '' : `, ${coding} only`}${route === 'schema' ? ', response schema' : ''}`,
        Math.round(1000 / geometricMean(results.map(({ time }) => time.JSON))),
        ...['BED', 'rich'].flatMap((name) => [times(speed(name)), times(bytes(name))]),
        `${judged(speed('BED'), { least: LEAST_SPEED[size] })}; ${judged(bytes('BED'), { most: 1 })}`,
      ]);
    }
  }
  for (const { child } of Object.values(servers)) child.disconnect();
  const header = ['Response', 'JSON, requests/s', 'BED: speed', 'bytes', 'Rich: speed', 'bytes', 'Target'];
  printTable('A Fastify server, against JSON', header, rows);
  await (await import('../api/responses.js')).default(payloads);
}
