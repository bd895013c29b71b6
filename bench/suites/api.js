// `answerInBed` and `withBed`, against the JSON of the same Fastify server. Each client fetches and calls `json()`.
import { deepStrictEqual } from 'node:assert';
import { createServer } from 'node:http';
import { withBed } from 'bed-codec/lite';
import { answerInBed } from 'bed-codec/node';
import { BROWSERS, sent, startServer, takeTurn } from '../api/client.js';
import { loadResponses } from '../api/payloads.js';
import { geometricMean, interleave, judged, mapValues, median, printTable, times } from '../measure.js';

const BED = 'application/x-bed-columns';

/** What each client asks for, the codings that it takes, and those in which its server compresses JSON. */
const json = { fetch, accept: 'application/json' };
const bed = { fetch: withBed(fetch), accept: BED };
const CLIENTS = {
  jsonGzip: { ...json, codings: BROWSERS, server: 'gzip' },
  bedBeside: { ...bed, codings: BROWSERS, server: 'gzip' },
  bedGzip: { ...bed, codings: 'gzip', server: 'gzip' },
  jsonBest: { ...json, codings: BROWSERS, server: 'any' },
  bedBest: { ...bed, codings: BROWSERS, server: 'any' },
};

/** Many servers gzip their JSON, whatever else the client takes. The last two compare like with like. */
const PAIRS = [
  ['bedBeside', 'jsonGzip'],
  ['bedGzip', 'jsonGzip'],
  ['bedBest', 'jsonBest'],
];

const TARGETS = { '2 kB': { speed: { min: 0.9 } }, 'whole sets': { bytes: { max: 0.65 } } };

async function measure(servers, path, pages) {
  const urlOf = ({ server }, page) => `${servers[server].url}${path}/${page % pages.length}`;
  const read = async (client, page) =>
    (await client.fetch(urlOf(client, page), { headers: { 'accept-encoding': client.codings } })).json();
  const sizes = mapValues(CLIENTS, () => []);
  for (const [name, client] of Object.entries(CLIENTS)) {
    for (const [index, page] of pages.entries()) {
      deepStrictEqual(await read(client, index), page);
      sizes[name].push(
        await sent(urlOf(client, index), { accept: client.accept, 'accept-encoding': client.codings }),
      );
    }
  }
  const turnOf = (name) => takeTurn((count) => read(CLIENTS[name], count));
  return { sizes, time: await interleave(Object.keys(CLIENTS), turnOf) };
}

/** The time that `end` takes, which is all on the event loop. */
async function printHolding(values) {
  const inBed = answerInBed({ maxBytes: Infinity });
  const texts = values.map((value) => JSON.stringify(value));
  let samples;
  const server = createServer((request, response) => {
    const text = texts[request.url.slice(1)];
    inBed(request, response);
    const start = performance.now();
    response.setHeader('content-type', 'application/json').end(text);
    samples.push(((performance.now() - start) * 1e6) / Buffer.byteLength(text));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const rows = [];
  for (const coding of ['zstd', 'br', 'gzip']) {
    const medians = [];
    for (const index of texts.keys()) {
      samples = [];
      while (samples.length < 9)
        await sent(`http://127.0.0.1:${server.address().port}/${index}`, {
          accept: BED,
          'accept-encoding': coding,
        });
      medians.push(median(samples));
    }
    rows.push([coding, Math.round(geometricMean(medians)), Math.round(Math.max(...medians))]);
  }
  server.close().closeAllConnections();
  printTable('Milliseconds on the event loop, for a megabyte of JSON', ['Coding', 'Mean', 'Worst set'], rows);
}

export default async function api() {
  const responses = loadResponses();
  const servers = { gzip: await startServer('answerInBed', 'gzip'), any: await startServer('answerInBed') };
  const total = (answers) => answers.reduce((sum, { size }) => sum + size, 0);
  const rows = [];
  for (const [kind, [name, sets]] of Object.entries(responses).entries()) {
    const results = [];
    for (const [set, pages] of sets.entries()) results.push(await measure(servers, `/${kind}/${set}`, pages));
    const figures = PAIRS.map(([bed, json]) => ({
      bytes: geometricMean(results.map(({ sizes }) => total(sizes[bed]) / total(sizes[json]))),
      speed: geometricMean(results.map(({ time }) => time[json] / time[bed])),
    }));
    const worst = Math.max(
      ...results.flatMap(({ sizes }) =>
        PAIRS.flatMap(([bed, json]) => sizes[bed].map(({ size }, page) => size / sizes[json][page].size)),
      ),
    );
    const verdicts = Object.entries(TARGETS[name] ?? {}).map(
      ([figure, target]) => `${figure} ${judged(figures[0][figure], target)}`,
    );
    rows.push([
      name,
      ...figures.map(({ bytes, speed }) => `${times(bytes)}, ${times(speed)}`),
      times(worst),
      [...verdicts, `worst ${judged(worst, { max: 1.03 })}`].join('; '),
    ]);
  }
  for (const { child } of Object.values(servers)) child.disconnect();
  const header = [
    'Response',
    'JSON is gzipped',
    'Both are gzipped',
    'Both take the best coding',
    'Worst bytes',
    'Target',
  ];
  printTable('answerInBed against JSON: bytes, and requests/s', header, rows);
  await printHolding(responses['whole sets'].flat());
}
