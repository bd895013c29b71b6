// Requests to a real Fastify server that uses `bed`, with compression on for both formats. Each client fetches and decodes.
import { deepStrictEqual, equal } from 'node:assert';
import { bedFetch, readBed } from 'bed-codec/http';
import { rich } from 'bed-codec/rich';
import { BROWSERS, sent, startServer, takeTurn } from '../api/client.js';
import { loadPayloads, SIZES } from '../api/payloads.js';
import { geometricMean, interleave, mapValues, printTable, times } from '../measure.js';

const bedClient = (options) => ({
  accept: options?.profile.mediaType ?? 'application/x-bed',
  read: async (url, headers) => readBed(await bedFetch(url, { headers, ...options }), options),
});
const CLIENTS = {
  JSON: { accept: 'application/json', read: async (url, headers) => (await fetch(url, { headers })).json() },
  BED: bedClient(),
  rich: bedClient({ profile: rich }),
};

/** The route, and the codings that the client takes. */
const CASES = [
  ['plain', BROWSERS],
  ['plain', 'gzip'],
  ['schema', BROWSERS],
];

async function measure(urls, path, pages, coding) {
  const headers = { 'accept-encoding': coding };
  const urlOf = (name, count) => `${urls[name]}${path}/${count % pages.length}`;
  const bytes = mapValues(CLIENTS, () => 0);
  for (const [name, { accept, read }] of Object.entries(CLIENTS)) {
    for (const [index, page] of pages.entries()) {
      deepStrictEqual(await read(urlOf(name, index), headers), page);
      const { type, size } = await sent(urlOf(name, index), { ...headers, accept });
      equal(type, accept);
      bytes[name] += size;
    }
  }
  const turnOf = (name) => takeTurn((count) => CLIENTS[name].read(urlOf(name, count), headers));
  return { bytes, time: await interleave(Object.keys(CLIENTS), turnOf) };
}

export default async function typedApi() {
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
      ]);
    }
  }
  for (const { child } of Object.values(servers)) child.disconnect();
  const header = ['Response', 'JSON, requests/s', 'BED: speed', 'bytes', 'Rich: speed', 'bytes'];
  printTable('A Fastify server, against JSON', header, rows);
  await (await import('../api/responses.js')).default(payloads);
}
