// Live responses against turbo-stream and seroval: speed and size on real rows, slow parts, and a reader that stalls.
import { deepStrictEqual, ok } from 'node:assert';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { gzipSync } from 'node:zlib';
import { encodeLive, liveResponse, readLive } from 'bed-codec/live';
import { fromCrossJSON, toCrossJSONStream } from 'seroval';
import * as turbo from 'turbo-stream';
import { serve } from '../../examples/serve.js';
import { cursorOver, readLines, rowsOf, STREAM_SETS } from '../json-lines.js';
import { judged, median, printComparison, printTable, times } from '../measure.js';
import { race } from '../race.js';
import { chunksOf } from '../tokens.js';

const CHUNK_LENGTH = 65_536;

/** The peers give a small string for each row. These are joined before they become bytes, which is the quickest way. */
async function bytesOfTexts(texts) {
  const chunks = [];
  let text = '';
  for await (const more of texts) {
    text += more;
    if (text.length < CHUNK_LENGTH) continue;
    chunks.push(Buffer.from(text));
    text = '';
  }
  return [...chunks, Buffer.from(text)];
}

/** Each writes a value as chunks of bytes, and reads such chunks as a value. */
const LIBRARIES = {
  BED: {
    write: (value) => Array.fromAsync(encodeLive(value)),
    read: (chunks) => readLive(ReadableStream.from(chunks)),
  },
  'turbo-stream': {
    write: (value) => bytesOfTexts(turbo.encode(value)),
    read: (chunks) => turbo.decode(ReadableStream.from(chunks).pipeThrough(new TextDecoderStream())),
  },
  seroval: {
    async write(value) {
      const lines = [];
      const onParse = (node) => lines.push(`${JSON.stringify(node)}\n`);
      await new Promise((onDone, onError) => toCrossJSONStream(value, { onParse, onDone, onError }));
      return bytesOfTexts([lines.join('')]);
    },
    async read(chunks) {
      const options = { refs: new Map() };
      let value;
      await readLines(chunks, (node) => {
        const next = fromCrossJSON(node, options);
        value ??= next;
      });
      return value;
    },
  },
};

const contender = (library) => async (set) => {
  const rows = rowsOf(set);
  const lists = [0, 1, 2].map((index) =>
    rows.slice((rows.length * index) / 3, (rows.length * (index + 1)) / 3),
  );
  const write = () => library.write({ total: Promise.resolve(rows.length), lists: lists.map(cursorOver) });
  const bytes = Buffer.concat(await write());
  const chunks = chunksOf(bytes);
  async function read() {
    const page = await library.read(chunks);
    return Promise.all([page.total, ...page.lists.map((list) => Array.fromAsync(list))]);
  }
  ok(isDeepStrictEqual(await read(), [rows.length, ...lists]), `The rows of ${set.name} came out changed`);
  return { write, read, facts: { gzip: gzipSync(bytes).length } };
};

export const contenders = Object.fromEntries(
  Object.entries(LIBRARIES).map(([name, library]) => [name, contender(library)]),
);

async function speed() {
  const results = await race(import.meta.url, STREAM_SETS);
  const ratios = (figure, left, right) =>
    results.map((result) => result[figure][left] / result[figure][right]);
  const rowsFor = (peer, speedTarget, sizeTarget) => [
    ['Speed of writing', peer, ratios('write', peer, 'BED'), speedTarget],
    ['Speed of reading', peer, ratios('read', peer, 'BED'), speedTarget],
    ['Size after gzip', peer, ratios('gzip', 'BED', peer), sizeTarget],
  ];
  printComparison('A live response of three lists and a promise', STREAM_SETS, [
    ...rowsFor('turbo-stream', { min: 2 }, { max: 0.7 }),
    ...rowsFor('seroval'),
  ]);
}

/** Three cursors that take 1, 1.2 and 1.5 seconds, and a summary, over HTTP. */
async function slowParts() {
  const flights = rowsOf(STREAM_SETS[0]);
  async function* cursor(milliseconds) {
    for (let page = 0; page < 10; page++)
      yield* await sleep(milliseconds / 10, flights.slice(page * 500, (page + 1) * 500));
  }
  const { url, close } = await serve((request) =>
    liveResponse(request, [sleep(800, 'summary'), ...[1000, 1200, 1500].map(cursor)]),
  );
  async function readPage() {
    const [summary, ...lists] = await readLive(await fetch(url));
    const found = await Promise.all([
      summary,
      ...lists.map(async (list) => (await Array.fromAsync(list)).length),
    ]);
    deepStrictEqual(found, ['summary', 5000, 5000, 5000]);
  }
  async function timeOf(work) {
    const samples = [];
    while (samples.length < 3) {
      const start = performance.now();
      await work();
      samples.push(performance.now() - start);
    }
    return median(samples);
  }
  const [page, slowest] = [await timeOf(readPage), await timeOf(() => Array.fromAsync(cursor(1500)))];
  close();
  printTable(
    'A page of slow parts',
    ['The page, ms', 'Its slowest cursor alone, ms', 'Ratio', 'Target'],
    [[page.toFixed(0), slowest.toFixed(0), times(page / slowest), judged(page / slowest, { max: 1.1 })]],
  );
}

async function stalledReader() {
  const start = (...args) => fork(new URL('../memory/live.js', import.meta.url), args);
  const answerOf = async (child) => (await once(child, 'message'))[0];
  const server = start();
  const client = start(await answerOf(server));
  await answerOf(client);
  const samples = [];
  for (let seconds = 5; seconds <= 15; seconds += 5) {
    await sleep(5000);
    for (const child of [server, client]) child.send('measure');
    const [sending, reading] = await Promise.all([server, client].map(answerOf));
    samples.push([seconds, sending.count, sending.mebibytes, reading.mebibytes]);
  }
  for (const child of [server, client]) child.kill();
  printTable(
    'A reader that has stalled on an endless cursor',
    ['Seconds', 'Rows pulled', "Server's RSS, MiB", "Client's RSS, MiB"],
    samples,
  );
}

export default async function live() {
  await speed();
  await slowParts();
  await stalledReader();
}
