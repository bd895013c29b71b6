// npm start: pipes `fetch().body` through a BedDecoderStream and a BedTreeStream. The server has a process of its
// own, so the memory that is reported is the reader's.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { BedDecoderStream, BedTreeStream } from 'bed-codec';

const SHOWN_TOKENS = 8;
const TIMED_DOWNLOADS = 20;

const watching = (watch) =>
  new TransformStream({
    transform(chunk, controller) {
      watch(chunk);
      controller.enqueue(chunk);
    },
  });

async function download(url, onToken) {
  const counts = { bytes: 0, tokens: 0, messages: 0, links: 0, dates: 0 };
  const countBytes = (chunk) => {
    counts.bytes += chunk.length;
  };
  const countTokens = (tokens) => {
    for (const token of tokens) {
      onToken?.(token, counts.tokens);
      counts.tokens++;
      if (token.type === 'link') counts.links++;
      else if (token.kind === 'date') counts.dates++;
    }
  };
  const payloads = (await fetch(url)).body
    .pipeThrough(watching(countBytes))
    .pipeThrough(new BedDecoderStream({ batch: true }))
    .pipeThrough(watching(countTokens))
    .pipeThrough(new BedTreeStream());
  for await (const _payload of payloads) counts.messages++;
  return counts;
}

const server = fork(new URL('./server.js', import.meta.url));
const [{ url, jsonBytes }] = await once(server, 'message');

console.log(`First tokens from ${url}`);
const counts = await download(url, (token, index) => index < SHOWN_TOKENS && console.log(' ', token));

const start = performance.now();
for (let round = 0; round < TIMED_DOWNLOADS; round++) await download(url);
const seconds = (performance.now() - start) / 1000 / TIMED_DOWNLOADS;
server.disconnect();

const grouped = (number) => number.toLocaleString('en');
const perSecond = (count) => (count / seconds / 1e6).toFixed(1);
console.log(`
messages     ${grouped(counts.messages)}
links        ${grouped(counts.links)}
dates        ${grouped(counts.dates)}
bytes        ${grouped(counts.bytes)}, which is ${Math.round((100 * counts.bytes) / jsonBytes)}% of ${grouped(jsonBytes)} as JSON
throughput   ${perSecond(counts.bytes)} MB/s, ${perSecond(counts.tokens)} million tokens/s (encoding, HTTP, decoding and building; mean of ${TIMED_DOWNLOADS} downloads)
peak memory  ${Math.round(process.resourceUsage().maxRSS / 1024)} MiB RSS`);
