// Bytes to tokens to values, with a stage between that looks at each token.
import { BedDecoderStream, BedTreeStream } from 'bed-codec';

const SHOWN_TOKENS = 6;

const watching = (watch) =>
  new TransformStream({
    transform(chunk, controller) {
      watch(chunk);
      controller.enqueue(chunk);
    },
  });

export async function showDownload(url, jsonBytes) {
  const counts = { bytes: 0, tokens: 0, payloads: 0, links: 0, dates: 0 };
  function countTokens(tokens) {
    for (const token of tokens) {
      if (counts.tokens++ < SHOWN_TOKENS) console.log('  ', token);
      if (token.type === 'link') counts.links++;
      else if (token.kind === 'date') counts.dates++;
    }
  }
  const payloads = (await fetch(url)).body
    .pipeThrough(watching(({ length }) => (counts.bytes += length)))
    .pipeThrough(new BedDecoderStream({ batch: true }))
    .pipeThrough(watching(countTokens))
    .pipeThrough(new BedTreeStream({ select: '$.payloads[*]' }));
  for await (const _payload of payloads) counts.payloads++;

  const share = Math.round((100 * counts.bytes) / jsonBytes);
  console.log(
    `   … ${counts.tokens} tokens made ${counts.payloads} payloads, with ${counts.links} links and ${counts.dates} dates.`,
  );
  console.log(`   That took ${counts.bytes} bytes, which is ${share}% of the same as JSON.`);
}
